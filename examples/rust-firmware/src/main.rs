//! Reads two sensors through a trait object, and logs them with `write!`.
#![no_std]
#![no_main]

use core::fmt::{self, Write};
use core::hint::black_box;
use core::sync::atomic::{AtomicU32, Ordering::Relaxed};

static TICKS: AtomicU32 = AtomicU32::new(0);
static TRANSMIT: AtomicU32 = AtomicU32::new(0);

struct Uart;

impl Write for Uart {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        let mut queue = black_box([0u8; 64]);
        for (place, byte) in queue.iter_mut().zip(text.bytes()) {
            *place = byte;
        }
        TRANSMIT.store(black_box(&queue)[0].into(), Relaxed);
        Ok(())
    }
}

struct Celsius(i32);

impl fmt::Display for Celsius {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{:4} C", self.0)
    }
}

trait Sensor {
    fn read(&self) -> Celsius;
}

struct Fixed(i32);
struct Averaged;

impl Sensor for Fixed {
    fn read(&self) -> Celsius {
        Celsius(self.0)
    }
}

impl Sensor for Averaged {
    fn read(&self) -> Celsius {
        let samples = black_box([21i32; 16]);
        Celsius(samples.iter().sum::<i32>() / 16)
    }
}

#[no_mangle]
#[inline(never)]
extern "C" fn start(which: usize) -> bool {
    let sensors: [&dyn Sensor; 2] = black_box([&Fixed(-4), &Averaged]);
    let ticks = TICKS.load(Relaxed);
    writeln!(Uart, "{ticks:>8} {which:#x}: {}", sensors[which].read()).is_ok()
}

extern "C" fn systick() {
    TICKS.fetch_add(1, Relaxed);
}

#[no_mangle]
extern "C" fn reset() {
    loop {
        start(TICKS.load(Relaxed) as usize);
    }
}

#[used]
#[link_section = ".vector_table"]
static VECTORS: [Option<extern "C" fn()>; 15] = {
    let mut table: [Option<extern "C" fn()>; 15] = [None; 15];
    table[0] = Some(reset);
    table[14] = Some(systick);
    table
};

#[panic_handler]
fn panic(_: &core::panic::PanicInfo) -> ! {
    loop {}
}
