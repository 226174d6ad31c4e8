//! Holds a device to the reference, kernel by kernel, and measures its speed.

use std::fmt;
use std::time::Instant;

use super::reference::Reference;
use super::samples::{self, Dice, PART_HEIGHT};
use super::{Cloud, Gauge, Kernels, Levels, Map, NO_STOCK, Penalty, Probe, Stencil};
use crate::error::Result;

/// How a device compared with the reference. Display it for a report.
#[derive(Clone, Debug)]
pub struct SelfTest {
    device: String,
    checks: Vec<Check>,
    speeds: Vec<String>,
}

#[derive(Clone, Debug)]
struct Check {
    kernel: &'static str,
    values: usize,
    different: usize,
}

/// The sizes of the trials, in cells. Odd ones leave part-filled vectors, tiles and blocks at the edges.
struct Sizes {
    maps: [usize; 2],
    stock: [usize; 2],
    cloud: [usize; 2],
    /// How many of the sample tools are tried.
    tools: usize,
}

const FULL: Sizes = Sizes { maps: [75, 53], stock: [139, 101], cloud: [75, 59], tools: usize::MAX };
const QUICK: Sizes = Sizes { maps: [37, 27], stock: [35, 25], cloud: [23, 19], tools: 2 };

/// Runs every kernel on `device` and on the reference, and compares the results bit for bit.
pub fn selftest(device: &dyn Kernels) -> Result<SelfTest> {
    let mut test = compare(device, &FULL)?;
    test.measure_speed(device)?;
    Ok(test)
}

/// As [`selftest`], on small trials and without timing.
pub fn quick_selftest(device: &dyn Kernels) -> Result<SelfTest> {
    compare(device, &QUICK)
}

fn compare(device: &dyn Kernels, sizes: &Sizes) -> Result<SelfTest> {
    let mut test = SelfTest { device: device.name(), checks: Vec::new(), speeds: Vec::new() };
    test.compare_maps(device, sizes)?;
    test.compare_stock(device, sizes)?;
    test.compare_interference(device, sizes)?;
    Ok(test)
}

fn probe_bits(probes: &[Probe]) -> Vec<[u32; 5]> {
    probes.iter().map(|p| [p.depth.to_bits(), p.load.to_bits(), p.height.to_bits(), p.gain, p.engaged]).collect()
}

impl SelfTest {
    /// Whether every result was identical.
    pub fn passed(&self) -> bool {
        self.checks.iter().all(|check| check.different == 0)
    }

    fn compare<T: PartialEq>(&mut self, kernel: &'static str, found: &[T], expected: &[T]) {
        let different = found.iter().zip(expected).filter(|(a, b)| a != b).count();
        let different = different + found.len().abs_diff(expected.len());
        match self.checks.iter_mut().find(|check| check.kernel == kernel) {
            Some(check) => {
                check.values += expected.len();
                check.different += different;
            }
            None => self.checks.push(Check { kernel, values: expected.len(), different }),
        }
    }

    fn compare_map(
        &mut self,
        device: &dyn Kernels,
        kernel: &'static str,
        make: impl Fn(&dyn Kernels) -> Result<Map<u16>>,
    ) -> Result<Map<u16>> {
        let expected = make(&Reference)?;
        self.compare(kernel, &make(device)?.cells, &expected.cells);
        Ok(expected)
    }

    fn compare_maps(&mut self, device: &dyn Kernels, sizes: &Sizes) -> Result<()> {
        let (grid, levels) = (samples::grid(sizes.maps[0], sizes.maps[1]), Levels::spanning(0.0, PART_HEIGHT));
        let heights = samples::part(&grid).map(|z| levels.level(z.into()));
        let goal = heights.map(|z| z.saturating_add(levels.steps(0.2)));
        for tool in samples::tools(3.7).into_iter().take(sizes.tools) {
            let stencil = &Stencil::of(&tool, grid.cell, &levels);
            let tips = &self.compare_map(device, "cutter depth", |k| k.cutter_depth(&heights, stencil))?;
            self.compare_map(device, "swept surface", |k| k.swept_surface(tips, stencil))?;
            let area = &self.compare_map(device, "finished area", |k| k.finished_area(tips, &goal, stencil))?;
            self.compare_map(device, "surface performance", |k| k.surface_performance(tips, &goal, area, stencil))?;
        }
        Ok(())
    }

    fn compare_stock(&mut self, device: &dyn Kernels, sizes: &Sizes) -> Result<()> {
        let (grid, mut dice) = (samples::grid(sizes.stock[0], sizes.stock[1]), Dice(1));
        let part = samples::part(&grid);
        let tops = part.map(|z| if z < 3.0 { NO_STOCK } else { z + 1.5 });
        let gauges = [Gauge::default(), Gauge { corner: 0.6, skin: 0.3, reach: 0.5, bite: 0.2, overhang: 0.4 }];
        for tool in samples::tools(2.6).into_iter().take(sizes.tools) {
            let (mut found, mut expected) = (device.stock(&grid, &tops)?, Reference.stock(&grid, &tops)?);
            for gauge in &gauges {
                let segments = dice.segments(&grid, 14);
                let probes = [found.probe(&tool, &segments, gauge)?, expected.probe(&tool, &segments, gauge)?];
                self.compare("probe", &probe_bits(&probes[0]), &probe_bits(&probes[1]));
                for stock in [&mut found, &mut expected] {
                    stock.cut(&tool, &segments)?;
                    stock.set_goal(&part)?;
                }
                self.compare("cut", &found.tops()?.map(f32::to_bits).cells, &expected.tops()?.map(f32::to_bits).cells);
                for segment in &segments[..7] {
                    let corners = segment.map(|point| point.xy());
                    let heights = [found.clear_height(&tool, corners)?, expected.clear_height(&tool, corners)?];
                    self.compare("clear height", &[heights[0].to_bits()], &[heights[1].to_bits()]);
                }
            }
        }
        Ok(())
    }

    fn compare_interference(&mut self, device: &dyn Kernels, sizes: &Sizes) -> Result<()> {
        let (grid, mut dice) = (samples::grid(sizes.cloud[0], sizes.cloud[1]), Dice(3));
        let cloud = Cloud::new(&samples::points(&grid))?;
        for tool in samples::tools(3.1).into_iter().take(sizes.tools) {
            let poses = dice.poses(&grid, 37);
            let [found, expected] = [device, &Reference].map(|kernels| {
                let least = kernels.interference(&cloud, &tool, &poses, 1.5);
                least.map(|least| least.poses.iter().chain(&least.points).map(|d| d.to_bits()).collect::<Vec<_>>())
            });
            self.compare("interference", &found?, &expected?);
            let penalty = Penalty { tool, heights: [0.5, 6.0], weights: [0.5, 1.0, 3.0] };
            let [found, expected] =
                [device, &Reference].map(|kernels| kernels.penetration(&cloud, &penalty, &poses[..12]));
            self.compare("penetration", &found?, &expected?);
        }
        Ok(())
    }

    /// Doubles the size of each trial until it takes long enough to time.
    fn measure_speed(&mut self, device: &dyn Kernels) -> Result<()> {
        let (levels, [_, ball, ..]) = (Levels::spanning(0.0, PART_HEIGHT), samples::tools(4.0));
        for side in [156, 312, 624, 1248] {
            let grid = samples::grid(side, side);
            let part = samples::part(&grid);
            let (heights, stencil) = (part.map(|z| levels.level(z.into())), Stencil::of(&ball, grid.cell, &levels));
            let (stock, segments) = (device.stock(&grid, &part)?, Dice(2).segments(&grid, side));
            let (cloud, poses) = (Cloud::new(&samples::points(&grid))?, Dice(2).poses(&grid, side));

            let start = Instant::now();
            device.cutter_depth(&heights, &stencil)?;
            let map = start.elapsed().as_secs_f64();
            stock.probe(&ball, &segments, &Gauge::default())?;
            let probe = start.elapsed().as_secs_f64() - map;
            device.interference(&cloud, &ball, &poses, 0.1)?;
            let interference = start.elapsed().as_secs_f64() - map - probe;

            let (cells, radius) = ((side * side) as f64, (4.0 / grid.cell).round());
            self.speeds = vec![
                format!("{side} × {side} cells, a ball of radius {radius} cells"),
                format!("cutter depth: {:.2} million cells a second", cells / map / 1e6),
                format!("probe: {:.0} segments a second", segments.len() as f64 / probe),
                format!("interference: {:.0} poses a second", poses.len() as f64 / interference),
            ];
            if map + probe + interference > 0.1 {
                break;
            }
        }
        Ok(())
    }
}

impl fmt::Display for SelfTest {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "Device: {}", self.device)?;
        for Check { kernel, values, different } in &self.checks {
            match different {
                0 => writeln!(f, "  {kernel}: all {values} values equal the reference")?,
                _ => writeln!(f, "  {kernel}: {different} of {values} values DIFFER from the reference")?,
            }
        }
        writeln!(f, "Speed: {}", self.speeds.join("\n  "))?;
        f.write_str(if self.passed() { "Self-test passed" } else { "Self-test FAILED" })
    }
}
