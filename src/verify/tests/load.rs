//! Widths, power and rates. The stock is a 20 mm square, and 10 mm of it stands over the floor.

use super::*;
use crate::shop::{ConstantLoad, MaterialSpec};

/// A 6 mm flat for 8 mm layers at 1 mm wide. It may slot 1.33 mm deep.
fn job() -> Job {
    let constant_load = Some(ConstantLoad { width: 1.0, feed: 1000.0 });
    let tool = Tool { depth_of_cut: 8.0, finish_depth: 8.0, constant_load, ..flat(1, 6.0) };
    Job { part: block([0.0; 3], [20.0, 20.0, 1.0]), ..Job::plate(20.0, tool) }
}

/// One pass along the stock's front, from air to air.
fn side_cut(width: f64, depth: f64) -> String {
    format!("G0 X-4 Y{}\nG0 Z{}\nG1 X24 F1000 (planted)\nG0 Z15", width - 3.0, 10.0 - depth)
}

fn count(outcome: &Outcome, kind: FaultKind) -> usize {
    outcome.of_kind(kind).len()
}

#[test]
fn a_deep_cut_is_measured_at_its_width_and_is_a_fault_past_thirteen_tenths_of_the_load() {
    for (width, faults) in [(0.5, 0), (1.2, 0), (1.4, 1), (6.0, 1)] {
        let outcome = job().run(&side_cut(width, 8.0));
        let widest = outcome.verdict.figures.loads.widest_over_optimal_load.unwrap();
        assert!((widest - width).abs() < 0.07, "{widest} is not {width}");
        assert_eq!(count(&outcome, FaultKind::TooWide), faults, "{width}");
    }
    assert!(job().run(&side_cut(6.0, 8.0)).named(FaultKind::TooWide).message.contains("optimal_load is 1"));
}

#[test]
fn a_slot_may_be_as_deep_as_has_the_section_of_a_layer() {
    assert_eq!(count(&job().run(&side_cut(6.0, 1.3)), FaultKind::TooWide), 0);
    assert_eq!(count(&job().run(&side_cut(6.0, 1.5)), FaultKind::TooWide), 1);
}

#[test]
fn a_light_pass_that_turns_into_the_stock_is_too_wide_there_however_short_its_blocks() {
    let mut program = "G0 X-4 Y-2\nG0 Z2\nG1 X10 F1000\n".to_owned();
    (1..=60).for_each(|k| writeln!(program, "Y{:.2}", -2.0 + 0.02 * f64::from(k)).unwrap());
    let outcome = job().run(&(program + "G0 Z15"));
    assert!(outcome.of_kind(FaultKind::TooWide).first().is_some_and(|fault| fault.line > 8));
}

#[test]
fn only_a_thin_cut_may_be_as_deep_as_the_finish_depth() {
    let with = |finish_depth: f64| Job { tools: vec![Tool { finish_depth, ..flat(1, 6.0) }], ..job() };
    for (finish_depth, width, faults) in [(8.0, 0.4, 0), (8.0, 0.9, 1), (6.0, 0.4, 1), (3.0, 0.4, 1)] {
        let outcome = with(finish_depth).run(&side_cut(width, 8.0));
        assert_eq!(count(&outcome, FaultKind::Overload), faults, "{finish_depth} {width}");
    }
}

#[test]
fn power_and_torque_are_those_of_the_force_law_and_are_held_to_the_spindle() {
    let material = MaterialSpec::Named("steel-1018".into()).to_material().ok();
    let on = |limits| Job { material: material.clone(), limits, ..job() }.run(&side_cut(1.0, 8.0));
    // 0.0556 mm a tooth over 48.2° is a mean chip of 0.0220 mm. Worn, that takes 4,673 N/mm² of 8,000 mm³ a minute.
    let loads = on(MachineLimits::NONE).verdict.figures.loads;
    let [power, torque] = [loads.peak_power.unwrap() / 0.779, loads.peak_torque.unwrap() / 0.661];
    assert!((power - 1.0).abs() < 0.07 && (torque - 1.0).abs() < 0.07, "{loads:?}");

    let strong = MachineLimits { spindle_power: Some(0.9), spindle_torque: Some(0.75), ..MachineLimits::NONE };
    assert_eq!(count(&on(strong), FaultKind::SpindleOverload), 0);
    let message = |limits| on(limits).named(FaultKind::SpindleOverload).message.clone();
    assert!(message(MachineLimits { spindle_power: Some(0.7), ..strong }).contains("spindle_power is 0.7"));
    assert!(message(MachineLimits { spindle_torque: Some(0.6), ..strong }).contains("spindle_torque is 0.6"));
}

#[test]
fn a_feed_or_a_speed_outside_the_machines_range_is_a_fault() {
    let none = MachineLimits::NONE;
    let cases = [
        (MachineLimits { max_feed: Some(900.0), ..none }, FaultKind::FeedTooFast, "max_feed is 900"),
        (MachineLimits { max_spindle_speed: Some(8000.0), ..none }, FaultKind::SpindleTooFast, "is 8000"),
        (MachineLimits { min_spindle_speed: Some(9500.0), ..none }, FaultKind::SpindleTooSlow, "is 9500"),
    ];
    for (limits, kind, cause) in cases {
        let outcome = Job { limits, ..job() }.run(&side_cut(1.0, 2.0));
        assert!(outcome.of_kind(kind).first().is_some_and(|fault| fault.message.contains(cause)), "{kind:?}");
    }
}

#[test]
fn a_tool_that_cannot_plunge_sinks_into_stock_no_more_steeply_than_its_ramp_angle() {
    let faults = |angle: f64, moves: &str| {
        let tool = Tool { steepest_ramp: Some(angle.to_radians().tan()), ..flat(1, 6.0) };
        let outcome = Job { tools: vec![tool], ..job() }.run(&format!("{moves}\nG0 Z15"));
        outcome.of_kind(FaultKind::DescentTooSteep).iter().map(|fault| fault.message.clone()).collect::<Vec<_>>()
    };
    let down_to_top = "G0 X5 Y10\nG0 Z11\nG1 Z10 F200\n";
    assert_eq!(faults(3.0, &format!("{down_to_top}Z9.5")), ["tool 1 sinks into stock at 90.0°, and may ramp at 3.0°"]);
    // Half a millimetre in ten is 2.9°.
    assert!(faults(3.0, &format!("{down_to_top}X15 Z9.5")).is_empty());
    assert_eq!(faults(2.0, &format!("{down_to_top}X15 Z9.5")).len(), 1);
    let stairs: String =
        (1..=20).map(|k| format!("Z{:.2}\nX{:.2}\n", 10.0 - 0.02 * f64::from(k), 5.0 + 0.05 * f64::from(k))).collect();
    assert!(!faults(3.0, &format!("{down_to_top}{stairs}")).is_empty());
    // Only its rim meets the stock here.
    assert!(faults(3.0, "G0 X-2.5 Y10\nG0 Z11\nG1 Z8 F200").is_empty());
}

#[test]
fn a_plunge_is_measured_and_warned_of_however_short_its_blocks_and_a_ramp_is_not() {
    let figures = |tool: Tool, moves: &str| {
        Job { tools: vec![tool], ..job() }
            .run(&format!("G0 X5 Y10\nG0 Z11\nG1 Z10 F200\n{moves}\nG0 Z15"))
            .verdict
            .figures
    };
    let pecks: String = (1..=20).map(|k| format!("Z{:.1}\n", 10.0 - 0.1 * f64::from(k))).collect();
    let twice = figures(flat(1, 6.0), &format!("{pecks}G0 Z11\nX15\nG1 Z9"));
    // A 6 mm end has 28.27 mm², and sinks by 3 mm in all.
    assert!((twice.plunged_volume - 84.8).abs() < 0.5, "{}", twice.plunged_volume);
    let warnings: Vec<String> = twice.plunge_warnings().collect();
    assert_eq!(warnings.len(), 1);
    assert!(
        warnings[0].starts_with("tool 1 plunges 2 mm into stock on line 8, which is the deepest of 2"),
        "{warnings:?}"
    );

    let dip = figures(flat(1, 6.0), "Z9.5");
    assert!(dip.plunges.is_empty() && dip.plunged_volume > 14.0);
    assert_eq!(figures(flat(1, 6.0), "X15 Z8").plunged_volume, 0.0);
    assert_eq!(figures(tool(1, Section::rounded(3.0, 3.0).into(), 3.0), "Z8").plunged_volume, 0.0);
}

#[test]
fn a_drill_is_charged_a_little_more_than_the_torque_of_sandviks_formula() {
    let point = Section::cone([0.0, 0.0], [5.0, 5.0 / 59_f64.to_radians().tan()]);
    let drill = Tool { shape: crate::shop::Shape::Drill, plunge_feed: 2700.0, ..tool(1, point.into(), 0.0) };
    let material = MaterialSpec::Named("steel-1018".into()).to_material().ok();
    let outcome = Job { tools: vec![drill], material, ..job() }.run("G0 X10 Y10\nG0 Z11\nG1 Z2 F2700\nG0 Z15");
    // 10 mm at 0.3 mm a turn takes 9.4 N·m when it is sharp, and a fifth more when it is worn.
    let over = outcome.verdict.figures.loads.peak_torque.unwrap() / (9.4 * 1.2);
    assert!((1.0..1.12).contains(&over), "{over}");
}
