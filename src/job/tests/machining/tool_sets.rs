//! The choice of tools.

use super::*;

/// A wavy field, and beside it a shelf with a pocket that only the small flat cutter finishes.
fn case() -> Case {
    let shelf = pocketed([24.0, 12.0, 5.0], &[([4.0, 3.0], [14.0, 9.0], 2.0)]);
    let mut part = relief(24.0, 24, |x, y| 6.0 + (x / 4.0).sin() * (y / 5.0).cos());
    part.extend(shelf.into_iter().map(|corners| corners.map(|p| Point::new(p.x, p.y - 12.0, p.z))));
    let fast = |tool: Tool, feed: f64| Tool { feed, plunge_feed: feed / 3.0, ..tool };
    let tools = [
        fast(cutter("flat", 10.0, 5.0), 3000.0),
        fast(cutter("ball", 8.0, 4.0), 2400.0),
        fast(cutter("flat", 5.0, 3.0), 1500.0),
        fast(cutter("ball", 4.0, 2.0), 1200.0),
        fast(cutter("flat", 2.0, 1.0), 600.0),
    ];
    Case::new(part, tools)
}

fn numbers(plan: &Plan) -> Vec<u32> {
    plan.tools.iter().map(|tool| tool.number).collect()
}

#[test]
fn the_chosen_set_is_as_fast_as_the_best_of_all_subsets_planned_in_full() {
    let case = case();
    let chosen = case.cut();
    let subsets = (1..1 << case.tools.len()).map(|bits| {
        let tools = case.tools.iter().enumerate().filter(|(k, _)| bits >> k & 1 == 1).map(|(_, tool)| tool.clone());
        Case { tools: tools.collect(), selection: ToolSelection::All, ..case.clone() }.plan().unwrap()
    });
    let complete = subsets.filter(|plan| plan.unreachable_area <= chosen.plan.unreachable_area + 0.05);
    let (time, best) =
        complete.map(|plan| (seconds(&plan), numbers(&plan))).min_by(|a, b| a.0.total_cmp(&b.0)).unwrap();
    assert!(
        seconds(&chosen.plan) <= 1.02 * time,
        "{:?} takes {} s and {best:?} {time} s",
        numbers(&chosen.plan),
        seconds(&chosen.plan)
    );
    assert!(seconds(&chosen.plan) < seconds(&Case { selection: ToolSelection::All, ..case }.plan().unwrap()));
}

#[test]
fn no_set_is_tried_without_the_only_tool_that_reaches_the_corners_and_the_report_says_why() {
    let plan = case().plan().unwrap();
    assert!(plan.trials.len() > 4 && plan.trials.iter().all(|trial| trial.tools.contains(&5)));
    assert!(plan.tools.iter().any(|tool| tool.number == 5 && tool.reason.contains("No other tool")));
    let planned = plan.trials.iter().filter(|trial| trial.planned).map(|trial| trial.cycle_time);
    assert_eq!(planned.fold(f64::INFINITY, f64::min), seconds(&plan));
}

#[test]
fn a_library_too_large_for_all_subsets_is_searched_down_to_what_the_part_needs() {
    let tools =
        (0..14).map(|k| Tool { feed: 600.0 + 150.0 * f64::from(k), ..cutter("flat", 3.0 + 0.5 * f64::from(k), 3.0) });
    let plan = Case::new(round_pocket(24.0), tools).plan().unwrap();
    // Each tool finishes the pocket alone, so a second only adds a change. The wider are the faster.
    assert!(matches!(numbers(&plan)[..], [12..=14]), "{:?}", numbers(&plan));
    assert!(plan.trials.len() < 400);
}

/// A swell with a groove across it that only the small ball fits.
fn grooved() -> Case {
    let height = |x: f64, y: f64| 5.0 + (x / 5.0).sin() * (y / 6.0).cos() - 1.2 * (-(x - 12.0).powi(2) / 3.0).exp();
    let fast = |tool: Tool| Tool { feed: 3000.0, plunge_feed: 1000.0, ..tool };
    let tools = [fast(cutter("flat", 10.0, 4.0)), fast(cutter("ball", 8.0, 3.0)), cutter("ball", 2.0, 0.6)];
    let mut case = Case::new(relief(24.0, 48, height), tools);
    case.stock.max.z += 2.0;
    Case { selection: ToolSelection::All, ..case }
}

#[test]
fn a_uniform_finish_leaves_the_whole_of_a_free_form_face_to_one_tool() {
    let finishers = |cut: &Cut| {
        let operations = cut.plan.program.setups[0].operations.iter();
        let mut numbers: Vec<u32> =
            operations.filter(|own| own.name == "Finishing").map(|own| own.tool.number).collect();
        numbers.dedup();
        numbers
    };
    assert!(finishers(&grooved().cut()).contains(&2));
    let case = Case { finish: Finish::Uniform, ..grooved() };
    let cut = case.cut();
    assert_eq!(finishers(&cut), [3]);
    // The others stay above its cusps, so the program without it finishes nothing.
    let mut roughed = cut.plan.clone();
    roughed.program.setups[0].operations.retain(|operation| operation.tool.number != 3);
    let roughed = case.judge(&case.post(&roughed));
    let [before, after] = [&roughed, &cut.verdict].map(|verdict| &verdict.leftover.heights.cells);
    let marked = before.iter().zip(after).filter(|(before, after)| *before - *after < 0.005).count();
    assert!(marked < before.len() / 200, "{marked} of {}", before.len());
}
