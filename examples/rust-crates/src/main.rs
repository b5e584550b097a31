use std::collections::BTreeMap;

fn main() {
    let text = std::io::read_to_string(std::io::stdin()).expect("standard input is text");
    let mut counts = BTreeMap::new();
    for word in regex::Regex::new(r"\p{Letter}+").unwrap().find_iter(&text) {
        *counts.entry(word.as_str().to_lowercase()).or_insert(0) += 1;
    }
    println!("{}", serde_json::json!(counts));
}
