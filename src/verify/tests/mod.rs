//! Scenes and programs that the verifier's tests share.

mod faults;
mod geometry;
mod leftover;
mod load;

use std::fmt::Write;

use super::*;
use crate::geometry::Point;
use crate::kernels::Cpu;
use crate::shop::{Curve, Profile, Section};

/// A 6 mm cutter of each shape.
fn cutters() -> [(&'static str, Profile, f64); 6] {
    // A 1 mm ball whose flank leans 20° from the axis.
    let (sin, cos) = 20_f64.to_radians().sin_cos();
    let nose =
        Section { base: 0.0, inner: 0.0, outer: cos, curve: Curve::Arc { offset: 0.0, height: 1.0, radius: 1.0 } };
    let flank = Section::cone([cos, 1.0 - sin], [3.0, 1.0 - sin + (3.0 - cos) * cos / sin]);
    let stepped = vec![Section::cylinder(1.0, 0.0), Section::cone([1.0, 1.0], [3.0, 2.0])];
    [
        ("flat", Section::rounded(3.0, 0.0).into(), 0.0),
        ("ball", Section::rounded(3.0, 3.0).into(), 3.0),
        ("bull", Section::rounded(3.0, 1.0).into(), 1.0),
        ("vbit", Section::cone([0.0, 0.0], [3.0, 3.0]).into(), 0.0),
        ("tapered ball", Profile { sections: vec![nose, flank] }, 1.0),
        ("profile", Profile { sections: stepped }, 0.0),
    ]
}

fn tool(number: u32, cutter: Profile, corner_radius: f64) -> Tool {
    Tool {
        shape: crate::shop::Shape::Profile,
        number,
        name: String::new(),
        shank_radius: cutter.radius(),
        cutter,
        body: Profile::default(),
        corner_radius,
        flute_length: 12.0,
        stickout: None,
        depth_of_cut: 3.0,
        finish_depth: 3.0,
        max_stepover: None,
        constant_load: None,
        steepest_ramp: None,
        flutes: 2,
        feed: 1000.0,
        plunge_feed: 300.0,
        spindle_speed: 9000.0,
    }
}

fn flat(number: u32, diameter: f64) -> Tool {
    tool(number, Section::cylinder(diameter / 2.0, 0.0).into(), 0.0)
}

fn quad([a, b, c, d]: [[f64; 3]; 4]) -> [Triangle; 2] {
    [[a, b, c].map(Point::from), [a, c, d].map(Point::from)]
}

/// A box without its bottom, since meshes need not be closed.
fn block([x0, y0, z0]: [f64; 3], [x1, y1, z1]: [f64; 3]) -> Vec<Triangle> {
    let ring = [[x0, y0], [x1, y0], [x1, y1], [x0, y1]];
    let wall = |k: usize| {
        let ([x, y], [u, v]) = (ring[k], ring[(k + 1) % 4]);
        quad([[x, y, z0], [u, v, z0], [u, v, z1], [x, y, z1]])
    };
    (0..4).flat_map(wall).chain(quad(ring.map(|[x, y]| [x, y, z1]))).collect()
}

struct Job {
    part: Vec<Triangle>,
    fixtures: Vec<Triangle>,
    stock: Bounds,
    floor: f64,
    tools: Vec<Tool>,
    tolerance: f64,
    limits: MachineLimits,
    material: Option<Material>,
}

impl Job {
    /// A square plate 8 mm thick, in stock 10 mm thick.
    fn plate(side: f64, tool: Tool) -> Self {
        let stock = Bounds { min: Point::origin(), max: Point::new(side, side, 10.0) };
        let part = block([0.0; 3], [side, side, 8.0]);
        Self {
            part,
            fixtures: Vec::new(),
            stock,
            floor: 0.0,
            tools: vec![tool],
            tolerance: 0.1,
            limits: MachineLimits::NONE,
            material: None,
        }
    }

    fn scene(&self) -> Scene<'_> {
        let Self { part, fixtures, tools, .. } = self;
        Scene {
            controller: Default::default(),
            part,
            fixtures,
            tools,
            stock: self.stock,
            floor: self.floor,
            lowest: self.floor,
            travel: None,
            limits: self.limits,
            material: self.material.as_ref(),
            tolerance: self.tolerance,
        }
    }

    /// Runs `body` with tool 1, between an opening and an end.
    fn run(&self, body: &str) -> Outcome {
        let text = format!("G21 G90 G17\nT1 M6\nG43 H1\nS9000 M3\n{body}\nG53 G0 Z0\nM2\n");
        let planted = text.lines().position(|line| line.contains("(planted)")).map(|index| index as u32 + 1);
        Outcome { verdict: three_axes(&text, &self.scene(), &Cpu, &Progress::default()).unwrap(), planted }
    }
}

struct Outcome {
    verdict: Verdict,
    /// The line that has the comment `(planted)`.
    planted: Option<u32>,
}

impl Outcome {
    fn of_kind(&self, kind: FaultKind) -> Vec<&Fault> {
        self.verdict.faults.iter().filter(|fault| fault.kind == kind).collect()
    }

    /// The first fault of the kind, which must be on the planted line.
    #[track_caller]
    fn named(&self, kind: FaultKind) -> &Fault {
        let first = self.of_kind(kind).first().copied();
        assert!(first.is_some() && first.map(|f| f.line) == self.planted, "{kind:?}: {:#?}", self.verdict.faults);
        first.unwrap()
    }

    /// The same, if it is the only kind of fault.
    #[track_caller]
    fn alone(&self, kind: FaultKind) -> &Fault {
        assert_eq!(self.verdict.counts.keys().collect::<Vec<_>>(), [&kind], "{:#?}", self.verdict.faults);
        self.named(kind)
    }

    #[track_caller]
    fn assert_passed(&self) {
        assert!(self.verdict.passed(), "{:#?}", self.verdict.faults);
    }
}

/// Passes along X at each of `rows`, from 4 mm before the stock to 4 mm past it, ending above it.
fn facing(side: f64, z: f64, rows: impl IntoIterator<Item = f64>) -> String {
    let mut text = format!("G0 X-4 Y0\nG0 Z{z}\nF1000\n");
    for (k, y) in rows.into_iter().enumerate() {
        writeln!(text, "G1 Y{y:.4}\nG1 X{}", if k % 2 == 0 { side + 4.0 } else { -4.0 }).unwrap();
    }
    text + "G0 Z15\n"
}

fn rows(side: f64, stepover: f64) -> impl Iterator<Item = f64> {
    (0..=(side / stepover).ceil() as u32).map(move |k| f64::from(k) * stepover)
}
