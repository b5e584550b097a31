use std::hint::black_box;
use std::sync::atomic::{AtomicU64, Ordering::SeqCst};

static INTERRUPTS: AtomicU64 = AtomicU64::new(0);

#[no_mangle]
pub extern "C" fn compiler_interrupt(_instructions: u64) {
    INTERRUPTS.fetch_add(1, SeqCst);
}

// Nothing calls the handler until the pass has run, so rustc has to be told to keep it.
#[used]
static HANDLER: extern "C" fn(u64) = compiler_interrupt;

fn report(name: &str, work: fn() -> u64) {
    let before = INTERRUPTS.load(SeqCst);
    black_box(work());
    // The few instructions around the work can cause one interrupt.
    let fired = INTERRUPTS.load(SeqCst) - before > 1;
    println!("{name}: {}", if fired { "interrupted" } else { "undisturbed" });
}

fn main() {
    report("ticker", || (0..1_000_000).map(black_box).sum());
    report("quiet", || quiet::collatz_steps(black_box(20_000)));
}
