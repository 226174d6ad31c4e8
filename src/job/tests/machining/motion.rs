//! What a programmer looks for in a path.

use super::*;
use crate::program::{Motion, Purpose};

fn round_boss() -> Case {
    let part = [boss([-12.0, -12.0], [12.0, 12.0], 1.0), frustum(&circle([0.0, 0.0], 5.0), 7.0, 1.0)];
    Case::new(part.concat(), [cutter("flat", 6.0, 2.0)])
}

fn waves() -> Vec<Triangle> {
    relief(24.0, 32, |x, y| 4.0 + (x / 4.0).sin() * (y / 5.0).cos())
}

#[test]
fn a_boss_is_circled_clockwise_to_climb_and_the_other_way_to_mill_conventionally() {
    for (direction, sign) in [(Direction::Climb, -1.0), (Direction::Conventional, 1.0)] {
        let cut = Case { direction, arcs: false, ..round_boss() }.cut();
        let cuts = cut.moves().filter(|(_, step)| matches!(step.purpose, Purpose::Roughing | Purpose::Finishing));
        let turns: Vec<f64> = cuts.map(|(from, step)| sign * from.xy().coords.perp(&step.to.xy().coords)).collect();
        assert!(turns.len() > 100 && turns.iter().all(|&turn| turn > 0.0), "{direction:?}");
    }
}

#[test]
fn arcs_shorten_a_round_boss_s_program_and_can_be_turned_off() {
    let [with, without] = [true, false].map(|arcs| Case { arcs, ..round_boss() }.cut());
    assert!(!without.moves().any(|(_, step)| matches!(step.motion, Motion::Arc { .. })));
    assert!(with.text.lines().count() * 2 < without.text.lines().count());
}

#[test]
fn max_stepover_bounds_the_spacing_of_clearing_and_of_finishing() {
    for (part, shape) in [(pocketed([24.0, 24.0, 3.0], &[([2.0, 2.0], [22.0, 22.0], 1.0)]), "flat"), (waves(), "ball")]
    {
        let tool = Tool { max_stepover: Some(0.8), ..cutter(shape, 6.0, 4.0) };
        let cut = Case { arcs: false, ..Case::new(part, [tool]) }.cut();
        let passes: Vec<_> = cut.moves().filter(|(_, step)| step.motion != Motion::Rapid).collect();
        // Between passes 0.8 mm apart nothing is over 0.4 mm from one, or 0.8 mm where they turn sharply.
        let gaps =
            (0..900).map(|k| Point2::new(6.0 + 0.4 * f64::from(k % 30), 6.0 + 0.4 * f64::from(k / 30))).map(|p| {
                let to_pass = passes.iter().map(|(from, step)| {
                    let along = (step.to - from).xy();
                    (p - from.xy()
                        - along * ((p - from.xy()).dot(&along) / along.norm_squared().max(1e-12)).clamp(0.0, 1.0))
                    .norm()
                });
                to_pass.fold(f64::INFINITY, f64::min)
            });
        let gaps: Vec<f64> = gaps.collect();
        assert!(gaps.iter().all(|&gap| gap <= 0.8) && gaps.iter().filter(|&&gap| gap > 0.42).count() < 45, "{shape}");
    }
}

#[test]
fn a_slot_as_wide_as_the_cutter_is_fed_more_slowly_than_an_open_side() {
    let feeds = |part: Vec<Triangle>| -> Vec<f64> {
        let cut = Case::new(part, [cutter("flat", 6.0, 3.0)]).cut();
        let long =
            cut.moves().filter(|(from, step)| step.purpose != Purpose::Link && (step.to - *from).xy().norm() > 10.0);
        long.filter_map(|(_, step)| step.pace().feed()).collect()
    };
    let slot =
        [boss([0.0, 0.0], [5.0, 30.0], 4.0), boss([0.0, 0.0], [17.0, 30.0], 1.0), boss([12.0, 0.0], [17.0, 30.0], 4.0)];
    assert_eq!(feeds(slot.concat())[0], 630.0);
    let shoulder = [boss([0.0, 0.0], [5.0, 30.0], 4.0), boss([0.0, 0.0], [8.0, 30.0], 1.0)];
    assert!(feeds(shoulder.concat()).iter().all(|&feed| feed == 900.0));
}

#[test]
fn a_smooth_surface_is_finished_near_the_ideal_length_with_few_retracts() {
    let cut = Case { arcs: false, ..Case::new(waves(), [cutter("ball", 6.0, 4.0)]) }.cut();
    let finishing = cut.moves().filter(|(_, step)| step.purpose == Purpose::Finishing);
    let length: f64 = finishing.map(|(from, step)| (step.to - from).norm()).sum();
    // A ball of radius r leaves cusps of height h with passes 2 √(2 r h) apart. Cusps get 75% of the tolerance.
    let ideal = 24.0 * 24.0 / (2.0 * (2.0 * 3.0 * 0.075_f64).sqrt());
    assert!(length < 1.4 * ideal, "{length} against {ideal}");
    let finishing = cut.moves().skip_while(|(_, step)| step.purpose != Purpose::Finishing);
    let retracts = finishing.filter(|(from, step)| step.motion == Motion::Rapid && step.to.z > from.z).count();
    assert!(retracts <= 8, "{retracts}");
}

#[test]
fn pockets_are_roughed_one_at_a_time_to_depth() {
    let pockets = [3.0, 19.0, 35.0].map(|x| ([x, 3.0], [x + 14.0, 17.0], 1.0));
    let cut = Case::new(pocketed([52.0, 20.0, 9.0], &pockets), [cutter("flat", 6.0, 2.0)]).cut();
    let roughing = cut.moves().filter(|(_, step)| step.purpose == Purpose::Roughing);
    let mut visits: Vec<i32> = roughing.map(|(_, step)| ((step.to.x - 2.0) / 16.0) as i32).collect();
    visits.dedup();
    assert_eq!(visits.len(), 3, "{visits:?}");
}

#[test]
fn every_cutter_shape_finishes_a_smooth_surface() {
    let shapes = [
        r#""shape": "bull", "diameter": 6, "corner_radius": 2"#,
        r#""shape": "ball", "diameter": 4, "taper_angle": 5"#,
        r#""shape": "flat", "diameter": 3, "taper_angle": 10"#,
        r#""shape": "vbit", "diameter": 8, "tip_angle": 120"#,
        r#""shape": "apt", "apt": [8, 3, 1, 3, 0, 0, 12]"#,
        r#""shape": "profile", "profile": [[0, 0], [1, 0.1], [2, 0.6], [2.5, 2], [3, 2.2], [3, 12]]"#,
    ];
    for shape in shapes {
        let tool = testing::tool(&format!(r#"{shape}, "flute_length": 12, "depth_of_cut": 2"#));
        let part = relief(12.0, 12, |x, y| 3.0 + 0.8 * (x / 4.0).sin() * (y / 5.0).cos());
        let figures = Case::new(part, [tool]).cut().verdict.figures;
        assert!(figures.removed_volume > 50.0 && figures.reachable_share > 0.3, "{shape}: {figures:?}");
    }
}

#[test]
fn a_large_cutter_faces_one_way_from_air_to_air() {
    for (diameter, stock_top, strips) in [(50.0, 10.0, vec![15.0]), (20.0, 12.5, vec![22.5, 7.5, 22.5, 7.5])] {
        let mut case = Case::new(boss([0.0, 0.0], [60.0, 30.0], 9.0), [cutter("flat", diameter, 2.0)]);
        case.stock.max.z = stock_top;
        let cut = case.cut();
        cut.assert_level([0.0, 0.0], [60.0, 30.0], 9.0);
        let mut passes: Vec<(Point, Point)> = Vec::new();
        for (from, step) in cut.moves().filter(|(_, step)| step.cuts()) {
            match passes.last_mut().filter(|(_, end)| *end == from) {
                Some((_, end)) => *end = step.to,
                None => passes.push((from, step.to)),
            }
        }
        assert_eq!(passes.iter().map(|(start, _)| start.y).collect::<Vec<_>>(), strips);
        assert!(passes.iter().all(|(start, end)| start.x < -diameter / 2.0 && end.x > 60.0 + diameter / 2.0));
    }
}
