//! Tools that have an optimal load. The verifier holds every deep cut to it.

use proptest::prelude::*;

use super::properties::{any_case, config};
use super::*;
use crate::program::{Motion, Purpose};
use crate::shop::ConstantLoad;

/// A flat for layers that are `depth` deep and `load` wide.
fn rougher(diameter: f64, depth: f64, load: f64) -> Tool {
    Tool { constant_load: Some(ConstantLoad { width: load, feed: 900.0 }), ..cutter("flat", diameter, depth) }
}

impl Cut {
    fn length_of(&self, purpose: Purpose) -> f64 {
        let own = self.moves().filter(|(_, step)| step.purpose == purpose);
        let chords = own.map(|(from, step)| [from].into_iter().chain(step.chords(from, 0.001)).collect::<Vec<_>>());
        chords.map(|points| points.array_windows().map(|[a, b]| (b - a).norm()).sum::<f64>()).sum()
    }

    fn layers(&self) -> Vec<f64> {
        let cuts = self.moves().filter(|(_, step)| step.purpose == Purpose::ConstantLoad);
        let mut heights: Vec<f64> = cuts.map(|(_, step)| step.to.z).collect();
        heights.dedup();
        heights
    }

    fn widest(&self) -> f64 {
        self.verdict.figures.loads.widest_over_optimal_load.unwrap()
    }
}

#[test]
fn a_pocket_is_cleared_in_one_deep_layer_by_little_more_path_than_its_area_needs() {
    let part = pocketed([44.0, 32.0, 12.0], &[([2.0, 2.0], [42.0, 30.0], 3.0)]);
    for direction in [Direction::Climb, Direction::Conventional] {
        let cut = Case { direction, ..Case::new(part.clone(), [rougher(6.0, 9.0, 1.0)]) }.cut();
        cut.assert_level([5.0, 5.0], [39.0, 27.0], 3.0);
        assert_eq!(cut.layers(), [3.0]);
        assert!(cut.length_of(Purpose::ConstantLoad) < 1.15 * 40.0 * 28.0, "{}", cut.length_of(Purpose::ConstantLoad));
        assert!((0.95..1.2).contains(&cut.widest()), "{}", cut.widest());
        // The spiral out of the helix turns left to climb.
        let first_arc = cut.moves().find_map(|(_, step)| match step.motion {
            Motion::Arc { clockwise, .. } if step.purpose == Purpose::ConstantLoad => Some(clockwise),
            _ => None,
        });
        assert_eq!(first_arc, Some(direction == Direction::Conventional));
    }
}

#[test]
fn open_stock_is_entered_from_the_air_and_each_layer_is_the_whole_depth_of_cut() {
    let mut case = Case::new(boss([10.0, 10.0], [20.0, 20.0], 16.0), [rougher(6.0, 8.0, 1.0)]);
    case.stock = Bounds { min: Point::origin(), max: Point::new(30.0, 30.0, 16.0) };
    let cut = case.cut();
    assert_eq!(cut.layers(), [8.0, 0.0]);
    let is_helix = |(from, step): (Point, &Move)| matches!(step.motion, Motion::Arc { .. }) && from.z - step.to.z > 0.3;
    assert!(!cut.moves().any(is_helix));
}

#[test]
fn a_floor_that_a_layer_passes_gets_a_layer_of_its_own() {
    let part = pocketed([50.0, 22.0, 12.0], &[([2.0, 2.0], [24.0, 20.0], 2.0), ([24.0, 2.0], [48.0, 20.0], 6.0)]);
    assert_eq!(Case::new(part, [rougher(6.0, 10.0, 1.0)]).cut().layers(), [2.0, 6.0]);
}

#[test]
fn a_slot_is_cut_in_loops_if_they_fit_and_else_in_shallow_layers() {
    let slot = |width: f64| {
        let part = pocketed([12.0, 30.0, 8.0], &[([2.0, 2.0], [2.0 + width, 28.0], 2.0)]);
        let cut = Case::new(part, [rougher(6.0, 6.0, 1.0)]).cut();
        cut.assert_level([4.0, 6.0], [6.0, 24.0], 2.0);
        cut.layers()
    };
    assert_eq!(slot(8.5), [2.0]);
    assert!(slot(6.4).is_empty());
}

#[test]
fn a_smaller_tool_peels_the_corners_that_a_larger_one_left() {
    let part = pocketed([34.0, 34.0, 8.0], &[([2.0, 2.0], [32.0, 32.0], 2.0)]);
    let cut = Case::new(part, [rougher(16.0, 6.0, 3.0), rougher(4.0, 6.0, 0.6)]).cut();
    let operations = &cut.plan.program.setups[0].operations;
    let peels = operations.iter().filter(|operation| operation.tool.number == 2).flat_map(|operation| &operation.moves);
    let peels: Vec<Point> = peels.filter(|step| step.purpose == Purpose::ConstantLoad).map(|step| step.to).collect();
    assert!(peels.len() > 20 && peels.iter().all(|p| (p.x - 17.0).abs().min((p.y - 17.0).abs()) > 4.0));
}

#[test]
fn a_tool_that_cannot_plunge_finishes_a_pocket_and_a_slot_on_its_own() {
    let part = pocketed([44.0, 30.0, 8.0], &[([2.0, 2.0], [26.0, 28.0], 2.0), ([32.0, 2.0], [39.0, 28.0], 4.0)]);
    for tool in [cutter("flat", 6.0, 3.0), rougher(6.0, 6.0, 1.0)] {
        let cut = Case::new(part.clone(), [Tool { steepest_ramp: Some(0.035), ..tool }]).cut();
        cut.assert_level([5.0, 5.0], [23.0, 25.0], 2.0);
        cut.assert_level([33.0, 6.0], [38.0, 24.0], 4.0);
    }
}

fn any_pocket() -> impl Strategy<Value = Case> {
    let tool = (4.0..10.0, 0.08..0.35, 0.8..2.0);
    let island = (8.0..28.0, 8.0..24.0, 1.0..6.0, 4.0..10.0, prop_oneof![Just(1.0), 0.3..1.0]);
    let pocket = (12.0..32.0, 12.0..28.0, 1.0..6.0);
    (tool, pocket, prop::collection::vec(island, 0..3), any::<bool>()).prop_map(
        |((diameter, load, depth), (width, length, floor), islands, climbs): ((f64, f64, f64), _, _, _)| {
            let mut part = pocketed([36.0, 32.0, 10.0], &[([2.0, 2.0], [2.0 + width, 2.0 + length], floor)]);
            for (x, y, radius, height, taper) in islands {
                part.extend(frustum(&circle([x, y], radius), height, taper));
            }
            let mut case = Case::new(part, [rougher(diameter, depth * diameter, load * diameter)]);
            case.stock.max.z += 0.5;
            Case { direction: if climbs { Direction::Climb } else { Direction::Conventional }, ..case }
        },
    )
}

proptest! {
    #![proptest_config(config(16))]

    #[test]
    fn any_pocket_is_cut_within_the_load(case in any_pocket()) {
        prop_assert!(case.cut().widest() <= 1.3);
    }

    #[test]
    fn any_pocket_is_entered_within_the_ramp_angle(mut case in any_pocket(), angle in 1.0..8.0_f64, deep: bool) {
        let Tool { constant_load, depth_of_cut, .. } = case.tools[0];
        case.tools[0].steepest_ramp = Some(angle.to_radians().tan());
        case.tools[0].constant_load = constant_load.filter(|_| deep);
        case.tools[0].depth_of_cut = if deep { depth_of_cut } else { depth_of_cut / 3.0 };
        case.tools.push(Tool { number: 2, ..cutter("flat", 3.0, 3.0) });
        case.selection = ToolSelection::All;
        prop_assert_eq!(case.cut().plan.tools[0].number, 1);
    }

    #[test]
    fn any_part_is_cut_within_the_load_by_tools_of_any_shape(mut case in any_case(), share in 0.1..0.4) {
        for tool in &mut case.tools {
            tool.constant_load = Some(ConstantLoad { width: share * 2.0 * tool.radius(), feed: tool.feed });
        }
        prop_assert!(case.cut().widest() <= 1.3);
    }
}
