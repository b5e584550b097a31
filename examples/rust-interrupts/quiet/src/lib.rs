/// Calls nothing generic, so all of its code stays in this crate.
#[inline(never)]
pub fn collatz_steps(mut limit: u64) -> u64 {
    let mut steps = 0;
    while limit > 1 {
        let mut n = limit;
        while n > 1 {
            n = if n % 2 == 0 { n / 2 } else { 3 * n + 1 };
            steps += 1;
        }
        limit -= 1;
    }
    steps
}
