//! Sets the CPU's cutter-depth map beside vectorised brute force, and times the stock kernels.
//!
//! `cargo bench --bench maps`. Both sides use the same instructions and cores, and must agree.

use std::time::Instant;

use millrace::Result;
use millrace::benchmarking::{CpuWith, Gauge, Grid, Kernels, Levels, Map, Point, Profile, Segment, Stencil, samples};

/// Cells along the 50 mm part, which makes a 4 mm radius 100 cells.
const SIDE: usize = 1248;
const RADIUS_CELLS: f64 = 100.0;

/// Seconds on the clock, and summed over all cores.
#[derive(Clone, Copy)]
struct Cost {
    wall: f64,
    cpu: f64,
}

fn cpu_seconds() -> f64 {
    let mut time = libc::timespec { tv_sec: 0, tv_nsec: 0 };
    // SAFETY: `time` is valid for the write.
    unsafe { libc::clock_gettime(libc::CLOCK_PROCESS_CPUTIME_ID, &mut time) };
    time.tv_sec as f64 + time.tv_nsec as f64 / 1e9
}

fn timed<T>(work: impl FnOnce() -> T) -> (T, Cost) {
    let (wall, cpu) = (Instant::now(), cpu_seconds());
    let result = work();
    (result, Cost { wall: wall.elapsed().as_secs_f64(), cpu: cpu_seconds() - cpu })
}

/// The best of five runs, or of as many as begin within two seconds.
fn best<T>(work: impl Fn() -> T) -> (T, Cost) {
    let start = Instant::now();
    let (result, first) = timed(&work);
    let costs = (1..5).take_while(|_| start.elapsed().as_secs() < 2).map(|_| timed(&work).1);
    (result, costs.fold(first, |a, b| Cost { wall: a.wall.min(b.wall), cpu: a.cpu.min(b.cpu) }))
}

fn maps(cpu: &CpuWith, grid: &Grid) -> Result<()> {
    let levels = Levels::spanning(0.0, samples::PART_HEIGHT);
    let part = samples::part(grid).map(|z| levels.level(z.into()));
    // With no flat anywhere, this is about the hardest smooth surface to prune.
    let slope = Map::from_fn(SIDE, SIDE, |i, j| (31 * i + 21 * j) as u16);
    let [flat, ball, bull, _, _, held] = samples::tools(RADIUS_CELLS * grid.cell + 1e-9);

    println!("  cutter depth, ms     brute force         tuned          speed-up");
    println!("                      wall     cpu     wall    cpu     wall     cpu");
    for (name, heights, tool) in [
        ("flat", &part, &flat),
        ("ball", &part, &ball),
        ("bull nose", &part, &bull),
        ("ball and holder", &part, &held),
        ("flat, all slope", &slope, &flat),
        ("ball, all slope", &slope, &ball),
    ] {
        let stencil = Stencil::of(tool, grid.cell, &levels);
        let (expected, brute) = best(|| cpu.brute_force_depth(heights, &stencil));
        let (found, tuned) = best(|| cpu.cutter_depth(heights, &stencil));
        assert!(found? == expected, "the maps differ for {name}");
        let [a, b, c, d] = [brute.wall, brute.cpu, tuned.wall, tuned.cpu].map(|seconds| seconds * 1e3);
        println!("  {name:16}{a:6.0}{b:8.0}{c:9.1}{d:7.1}{:8.1}×{:7.1}×", a / c, b / d);
    }
    Ok(())
}

/// Parallel passes over the part, 0.4 mm apart, in steps of 0.2 mm.
fn passes(cpu: &CpuWith, grid: &Grid, tool: &Profile) -> Result<Vec<Vec<Segment>>> {
    let levels = Levels::spanning(0.0, samples::PART_HEIGHT);
    let heights = samples::part(grid).map(|z| levels.level(z.into()));
    let tips = cpu.cutter_depth(&heights, &Stencil::of(tool, grid.cell, &levels))?;
    let tip = |i, j| Point::new(grid.point(i, j).x, grid.point(i, j).y, levels.height(tips.at(i, j)));
    let pass = |j| (5..SIDE).step_by(5).map(|i| [tip(i - 5, j), tip(i, j)]).collect();
    Ok((0..SIDE).step_by(10).map(pass).collect())
}

fn stock(cpu: &CpuWith, grid: &Grid) -> Result<()> {
    let [flat, ball, bull, ..] = samples::tools(3.0);
    println!("  stock, µs a segment     probe           cut");
    println!("                      wall     cpu     wall    cpu");
    for (name, tool) in [("flat", flat), ("ball", ball), ("bull nose", bull)] {
        let passes = passes(cpu, grid, &tool)?;
        let mut stock = cpu.stock(grid, &samples::part(grid).map(|z| z + 0.3))?;
        let mut seconds = [0.0; 4];
        for pass in &passes {
            let (probed, probe) = timed(|| stock.probe(&tool, pass, &Gauge::default()));
            let (done, cut) = timed(|| stock.cut(&tool, pass));
            probed.and(done)?;
            seconds.iter_mut().zip([probe.wall, probe.cpu, cut.wall, cut.cpu]).for_each(|(sum, part)| *sum += part);
        }
        let [a, b, c, d] = seconds.map(|sum| sum * 1e6 / (passes.len() * passes[0].len()) as f64);
        println!("  {name:16}{a:6.2}{b:8.2}{c:9.2}{d:7.2}");
    }
    Ok(())
}

fn main() -> Result<()> {
    // `cargo test --all-targets` runs this too, but without the flag.
    if !std::env::args().any(|argument| argument == "--bench") {
        return Ok(());
    }
    let (grid, each) = (samples::grid(SIDE, SIDE), CpuWith::each());
    // The portable fall-back matters only where there is nothing else.
    for cpu in &each[usize::from(each.len() > 1)..] {
        println!("{}: {SIDE} × {SIDE} cells, cutters of radius {RADIUS_CELLS} cells", cpu.name());
        maps(cpu, &grid)?;
        stock(cpu, &grid)?;
    }
    Ok(())
}
