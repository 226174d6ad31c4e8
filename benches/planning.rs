//! Times whole jobs, each in a process of its own, and measures their peak memory.
//!
//! `cargo bench --bench planning` shows how they grow with area and with triangles, and times a
//! five-axis job on a large surface and the smoothing of its rotary axes.
//! `cargo bench --bench planning -- JOB.json…` runs those jobs instead.

use std::error::Error;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Instant;

use millrace::benchmarking::{Leeway, Smoothing, smooth_rotaries};
use serde_json::{Value, json};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

const RUNS: usize = 3;

/// The best of a job's runs.
struct Cost {
    seconds: f64,
    mebibytes: f64,
}

fn main() -> Result<()> {
    // `cargo test --all-targets` runs this too, but without the flag.
    if !std::env::args().any(|argument| argument == "--bench") {
        return Ok(());
    }
    let folder = tempfile::tempdir()?;
    let jobs: Vec<PathBuf> = std::env::args().skip(1).filter(|word| !word.starts_with("--")).map(Into::into).collect();
    println!("{:<32} {:>8} {:>8} {:>10}  tools; seconds by stage", "job", "seconds", "MiB", "cycle, s");
    if !jobs.is_empty() {
        return jobs.iter().try_for_each(|job| measure(job, folder.path()).map(drop));
    }
    let grown = |name: &str, tiles: [usize; 2], squares: usize| {
        measure(&tiled_job(folder.path(), name, tiles, squares)?, folder.path())
    };
    let base = grown("base", [1, 1], 100)?;
    for (name, tiles, squares) in [("ten-times-the-area", [5, 2], 100), ("ten-times-the-triangles", [1, 1], 316)] {
        let cost = grown(name, tiles, squares)?;
        println!("{:<32} {:>7.1}× {:>7.1}×", "", cost.seconds / base.seconds, cost.mebibytes / base.mebibytes);
    }
    measure(&large_surface_job(folder.path())?, folder.path())?;
    smoothing();
    Ok(())
}

fn measure(job: &Path, out: &Path) -> Result<Cost> {
    let mut best = Cost { seconds: f64::INFINITY, mebibytes: f64::INFINITY };
    for _ in 0..RUNS {
        let began = Instant::now();
        let mut command = Command::new(env!("CARGO_BIN_EXE_millrace"));
        command.arg("run").arg(job).arg("--out").arg(out).args(["--device", "cpu"]);
        let kibibytes = peak_memory(command.stdout(Stdio::null()).stderr(Stdio::null()).spawn()?.id())?;
        best = Cost {
            seconds: best.seconds.min(began.elapsed().as_secs_f64()),
            mebibytes: best.mebibytes.min(kibibytes / 1024.0),
        };
    }
    let report: Value = serde_json::from_slice(&fs::read(out.join("report.json"))?)?;
    let tools: Vec<String> =
        report["tools"].as_array().into_iter().flatten().map(|tool| tool["number"].to_string()).collect();
    let (name, cycle) =
        (job.file_stem().unwrap_or_default().to_string_lossy(), report["cycle_time"].as_f64().unwrap_or(f64::NAN));
    println!(
        "{name:<32} {:>8.2} {:>8.0} {cycle:>10.1}  {}; {}",
        best.seconds,
        best.mebibytes,
        tools.join(" "),
        report["timings"]
    );
    Ok(best)
}

/// Waits for a child, which must succeed, and gives its peak resident memory in KiB.
fn peak_memory(child: u32) -> Result<f64> {
    let mut status = 0;
    // SAFETY: all zeros is a valid `rusage`, and both pointers are valid for the writes.
    let usage = unsafe {
        let mut usage: libc::rusage = std::mem::zeroed();
        libc::wait4(child as libc::pid_t, &mut status, 0, &mut usage);
        usage
    };
    if status == 0 { Ok(usage.ru_maxrss as f64) } else { Err("the job failed: see why with `millrace run`".into()) }
}

/// A part of 40 mm tiles, each a wavy field with a steep-sided pocket and `2 · squares²` triangles.
/// The resolution is fixed, so that more area is more samples.
fn tiled_job(folder: &Path, name: &str, [across, up]: [usize; 2], squares: usize) -> Result<PathBuf> {
    let corner = |i: usize, j: usize| {
        let [x, y] = [i, j].map(|k| 40.0 * k as f32 / squares as f32);
        let [u, v] = [x, y].map(|along| along * std::f32::consts::TAU / 40.0);
        let pocket = 3.0 * ((x % 40.0 - 20.0).abs().max((y % 40.0 - 20.0).abs()) - 6.0).max(0.0) + 2.0;
        [x, y, pocket.min(9.0 + 1.5 * u.sin() * (2.0 * v).cos())]
    };
    write_sheet(&folder.join(format!("{name}.stl")), [across * squares, up * squares], corner)?;
    let tools =
        [("flat", 10.0, 2400), ("ball", 8.0, 2100), ("flat", 4.0, 900), ("ball", 3.0, 900)].into_iter().zip(1..);
    let tools = tools.map(|((shape, diameter, feed), number)| {
        json!({"number": number, "shape": shape, "diameter": diameter, "flute_length": 14, "feed": feed, "spindle_speed": 12000})
    });
    let job = json!({
        "kind": "mill3",
        "part": {"file": format!("{name}.stl")},
        "stock": {"min": [0, 0, 0], "max": [40 * across, 40 * up, 12]},
        "tolerance": 0.05,
        "resolution": 0.05,
        "tools": tools.collect::<Vec<_>>(),
    });
    let path = folder.join(format!("{name}.json"));
    fs::write(&path, job.to_string())?;
    Ok(path)
}

/// The example's spiral job, on a wavy ring of 500,000 triangles that is 120 mm across.
fn large_surface_job(folder: &Path) -> Result<PathBuf> {
    write_sheet(&folder.join("shell.stl"), [250, 1000], |ring, k| {
        let (radius, angle) = (15.0 + 0.18 * ring as f32, (k % 1000) as f32 * std::f32::consts::TAU / 1000.0);
        let (x, y) = (radius * angle.cos(), radius * angle.sin());
        [x, y, 25.0 - radius * radius / 200.0 + 1.5 * (x / 12.0).sin() * (y / 15.0).cos()]
    })?;
    let path = folder.join("five-axis-500000-triangles.json");
    fs::write(&path, include_str!("../examples/shell.json"))?;
    Ok(path)
}

/// A binary STL of a grid of squares, each as two triangles.
fn write_sheet(path: &Path, [across, up]: [usize; 2], corner: impl Fn(usize, usize) -> [f32; 3]) -> Result<()> {
    let mut stl = vec![0; 80];
    stl.extend(u32::try_from(2 * across * up)?.to_le_bytes());
    for (i, j) in (0..across).flat_map(|i| (0..up).map(move |j| (i, j))) {
        for [a, b, c] in [[(i, j), (i + 1, j), (i + 1, j + 1)], [(i, j), (i + 1, j + 1), (i, j + 1)]] {
            let numbers = [[0.0; 3], corner(a.0, a.1), corner(b.0, b.1), corner(c.0, c.1)];
            stl.extend(numbers.as_flattened().iter().flat_map(|number| number.to_le_bytes()).chain([0; 2]));
        }
    }
    Ok(fs::write(path, stl)?)
}

/// A rippling spiral of 100,000 points, which may stray 2° from its targets.
fn smoothing() {
    const POINTS: usize = 100_000;
    let target = |k: f64| [30.0 + 10.0 * (k / 900.0).sin() + 3.0 * (k / 40.0).sin(), 0.5 * k + 8.0 * (k / 55.0).sin()];
    let targets: Vec<[f64; 2]> = (0..POINTS).map(|k| target(k as f64)).collect();
    let (steps, leeway) = (vec![0.01; POINTS - 1], Leeway { degrees: vec![2.0; POINTS], tilt: [-120.0, 120.0] });
    for model in [Smoothing::Acceleration, Smoothing::Velocity] {
        let once = |_| {
            let began = Instant::now();
            std::hint::black_box(smooth_rotaries(&targets, &steps, model, &leeway));
            began.elapsed().as_secs_f64()
        };
        println!("smoothing {POINTS} points, {model:?}: {:.3} s", (0..RUNS).map(once).fold(f64::INFINITY, f64::min));
    }
}
