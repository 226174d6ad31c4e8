use super::Reference;
use crate::geometry::{Point, Point2, Vector};
use crate::kernels::samples::{self, Dice};
use crate::kernels::{Gauge, Grid, Kernels, Map, NO_STOCK, Probe, Segment};
use crate::shop::{Profile, Section};

/// 20 × 10 mm, with no sample on a whole or half millimetre.
const GRID: Grid = Grid { origin: Point2::new(0.05, 0.05), cell: 0.1, width: 200, height: 100 };

fn block(top: f32) -> Map<f32> {
    Map::filled(GRID.width, GRID.height, top)
}

fn segment(from: [f64; 3], to: [f64; 3]) -> Segment {
    [from.into(), to.into()]
}

pub fn slot_has_the_closed_form_depth_load_and_area(kernels: &dyn Kernels) {
    let (tool, slot) = (Section::cylinder(2.0, 0.0).into(), [segment([5.0, 5.0, 7.0], [15.0, 5.0, 7.0])]);
    let gauge = Gauge { corner: 0.5, skin: 0.1, reach: 0.25, bite: 1.0, overhang: 0.0 };
    let mut stock = kernels.stock(&GRID, &block(10.0)).unwrap();
    // The 10 × 4 mm between the ends holds 4000 columns.
    let expected = Probe { depth: 3.0, load: 2.5, height: 3.0, gain: 0, engaged: 4000 };
    assert_eq!(stock.probe(&tool, &slot, &gauge).unwrap(), [expected]);

    stock.set_goal(&block(6.5)).unwrap();
    assert_eq!(stock.probe(&tool, &slot, &gauge).unwrap()[0].gain, 0);
    stock.set_goal(&block(6.875)).unwrap();
    let gain = f64::from(stock.probe(&tool, &slot, &gauge).unwrap()[0].gain);
    assert!((gain / 100.0 - (40.0 + 4.0 * std::f64::consts::PI)).abs() < 0.2, "{gain}");

    stock.cut(&tool, &slot).unwrap();
    assert_eq!(stock.probe(&tool, &slot, &gauge).unwrap(), [Probe::default()]);
    // A pass 0.08 mm to the side takes one row of columns, 1.97 mm from its axis: a shaving.
    let shaving = stock.probe(&tool, &[segment([5.0, 5.08, 7.0], [15.0, 5.08, 7.0])], &gauge).unwrap()[0];
    assert_eq!((shaving.depth, shaving.load, shaving.height, shaving.engaged), (3.0, 0.0, 0.0, 100));
}

pub fn ramping_ball_leaves_the_closed_form_cylinder(kernels: &dyn Kernels) {
    let mut stock = kernels.stock(&GRID, &block(50.0)).unwrap();
    stock.cut(&Section::rounded(2.0, 2.0).into(), &[segment([20.0, 5.0, 15.0], [0.0, 5.0, 0.0])]).unwrap();
    let tops = stock.tops().unwrap();
    for (i, j) in [(50, 50), (100, 35), (150, 68)] {
        let p = GRID.point(i, j);
        let expected = 0.75 * p.x + 2.0 - 1.25 * (4.0 - (p.y - 5.0).powi(2)).sqrt();
        assert!((f64::from(tops.at(i, j)) - expected).abs() < 2e-5, "{} is not {expected}", tops.at(i, j));
    }
    assert_eq!(tops.at(100, 70), 50.0);
}

/// The lowest that a section gets over `p`, from ever finer samples of the move in double precision.
fn sampled_sweep(section: &Section, [from, to]: Segment, p: Point2) -> f64 {
    // Out of reach, the distance stands in for the height, so that the samples close in on the reach.
    let height = |t: f64| {
        let tip = from + (to - from) * t;
        let r = (tip.xy() - p).norm();
        if r <= section.outer { tip.z + section.height(r) } else { 1e3 + r }
    };
    let (mut best, mut step) = (0.5, 0.05);
    for _ in 0..9 {
        let samples = (-10..=10).map(|k| (best + step * f64::from(k)).clamp(0.0, 1.0));
        best = samples.map(|t| (height(t), t)).min_by(|a, b| a.0.total_cmp(&b.0)).unwrap().1;
        step /= 10.0;
    }
    height(best)
}

pub fn sweep_is_within_a_micron_of_dense_sampling(kernels: &dyn Kernels) {
    let (grid, mut dice) = (Grid { origin: Point2::new(900.0, -400.0), cell: 0.37, width: 24, height: 24 }, Dice(4));
    let mut compared = 0;
    for tool in samples::tools(3.0).into_iter().chain([Section::rounded(6.0, 0.2).into()]) {
        for [from, to] in dice.segments(&grid, 14) {
            // The move is centred near the grid, however long it is.
            let middle = dice.point(&Grid { width: 8, height: 8, ..grid }) + Vector::new(3.0, 3.0, 0.0);
            let segment = [middle - (to - from) / 2.0, middle + (to - from) / 2.0];
            let mut stock = kernels.stock(&grid, &Map::filled(24, 24, 99.0)).unwrap();
            stock.cut(&tool, &[segment]).unwrap();
            let tops = stock.tops().unwrap();
            // Where the surface is vertical, a hair to the side is any height, so allow the tool that hair.
            let (wider, narrower) = (tool.widened(2e-5), tool.widened(-2e-5));
            for (i, j) in (0..24 * 24).step_by(5).map(|k| (k % 24, k / 24)) {
                let sweep = |tool: &Profile| {
                    tool.sections.iter().map(|s| sampled_sweep(s, segment, grid.point(i, j))).fold(99.0, f64::min)
                };
                let (top, low, high) = (f64::from(tops.at(i, j)), sweep(&wider) - 2e-5, sweep(&narrower) + 0.001);
                assert!((low..=high).contains(&top), "{top} is outside {low}..{high} for {tool:?} on {segment:?}");
                compared += usize::from(top < 99.0);
            }
        }
    }
    assert!(compared > 3000, "only {compared} columns were cut");
}

pub fn clear_height_is_where_the_holder_meets_a_post(kernels: &dyn Kernels) {
    let post = Map::from_fn(GRID.width, GRID.height, |i, j| if (i, j) == (150, 50) { 30.0 } else { NO_STOCK });
    let stock = kernels.stock(&GRID, &post).unwrap();
    let tool = Profile { sections: vec![Section::rounded(2.5, 2.5), Section::cylinder(6.0, 20.0)] };
    let height = |x| stock.clear_height(&tool, [Point2::new(x, 9.0), Point2::new(-3.0, 1.0)]).unwrap();
    assert_eq!([height(16.0), height(11.0)], [30.0, 10.0]);
    // The ball is 0.5 mm up at 1.5 mm from its axis.
    assert!((height(13.55) - 29.5).abs() < 1e-4);
    assert!(height(9.0) <= NO_STOCK);
}

pub fn nothing_to_cut_gives_zeros(kernels: &dyn Kernels) {
    let (ball, gauge) = (Section::rounded(2.0, 2.0).into(), Gauge::default());
    let (inside, far) = (segment([1.0, 1.0, 0.0], [9.0, 9.0, 1.0]), segment([-1e7, 5.0, 0.0], [-50.0, 1e7, 0.0]));
    let mut stock = kernels.stock(&GRID, &block(10.0)).unwrap();
    for (tool, segment) in [(&Profile::default(), inside), (&ball, far)] {
        assert_eq!(stock.probe(tool, &[segment], &gauge).unwrap(), [Probe::default()]);
        assert!(stock.clear_height(tool, segment.map(|p| p.xy())).unwrap() <= NO_STOCK);
        stock.cut(tool, &[segment]).unwrap();
    }
    stock.cut(&ball, &[]).unwrap();
    assert!(stock.probe(&ball, &[], &gauge).unwrap().is_empty());
    assert!(stock.tops().unwrap() == block(10.0));
}

pub fn random_cuts_equal_the_reference(kernels: &dyn Kernels) {
    let mut dice = Dice(6);
    for (case, (width, height)) in [(1, 1), (3, 70), (64, 64), (65, 17), (90, 77), (131, 9)].into_iter().enumerate() {
        let grid = samples::grid(width, height);
        let part = samples::part(&grid);
        let tool = samples::tools(dice.between(1.0, 5.0))[case].offset(dice.between(-0.2, 0.5));
        // A wandering pass that mostly meets its own earlier cuts, where pruning has the least margin.
        let mut at = dice.point(&grid);
        let mut step = |k: usize| {
            let (from, rise) = (at, if k % 50 < 25 { 0.0 } else { dice.between(-0.1, 0.1) });
            at += Vector::new(dice.between(-0.5, 0.5), dice.between(-0.5, 0.5), rise);
            [from, at]
        };
        let pass: Vec<_> = (0..300).map(&mut step).collect();
        let overhang = [0.0, 0.3, f32::INFINITY][case % 3];
        let gauge = Gauge { corner: 0.3, skin: 0.2, reach: [0.4, f32::INFINITY][case % 2], bite: 0.05, overhang };
        let work = |kernels: &dyn Kernels| {
            let mut stock = kernels.stock(&grid, &part.map(|z| z + 8.0)).unwrap();
            stock.set_goal(&part).unwrap();
            stock.cut(&tool, &pass[..270]).unwrap();
            let probes = stock.probe(&tool, &pass[240..], &gauge).unwrap();
            let clear = stock.clear_height(&tool, pass[100].map(|p| p.xy())).unwrap();
            (probes, clear, stock.tops().unwrap())
        };
        assert!(work(kernels) == work(&Reference), "case {case} on {}", kernels.name());
    }
}

pub fn move_that_is_not_finite_is_refused(kernels: &dyn Kernels) {
    let (tool, bad) = (Section::cylinder(1.0, 0.0).into(), [Point::origin(), Point::new(f64::NAN, 0.0, 0.0)]);
    let mut stock = kernels.stock(&GRID, &block(10.0)).unwrap();
    assert!(stock.probe(&tool, &[bad], &Gauge::default()).is_err());
    assert!(stock.clear_height(&tool, bad.map(|p| p.xy())).is_err());
    assert!(stock.cut(&tool, &[[Point::origin(); 2], bad]).is_err());
    assert!(stock.tops().unwrap() == block(10.0));
}
