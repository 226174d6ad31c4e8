use super::*;
use crate::kernels::Map;

#[test]
fn distances_are_those_to_the_nearest_source() {
    let sources = [(3_usize, 4_usize), (17, 2), (9, 12), (10, 12)];
    let distances = distance_to(&Map::from_fn(20, 15, |i, j| sources.contains(&(i, j))));
    for (i, j) in (0..300).map(|k| (k % 20, k / 20)) {
        let nearest =
            sources.iter().map(|s| (s.0.abs_diff(i) as f32).hypot(s.1.abs_diff(j) as f32)).fold(f32::MAX, f32::min);
        assert!((distances.at(i, j) - nearest).abs() < 1e-4);
    }
}

#[test]
fn travel_from_a_point_spreads_in_the_ellipses_of_the_metric() {
    let metric = Metric::new(2.5, 1.0, 1.0, 1.5);
    let cost = travel_cost(&Map::from_fn(61, 61, |i, j| ((i, j) != (30, 30)).then_some(metric)));
    for (i, j) in [(60, 30), (60, 45), (50, 0), (10, 55), (30, 0)] {
        let step = nalgebra::Vector2::new(i as f32 - 30.0, j as f32 - 30.0);
        assert!((cost.at(i, j) / step.dot(&(metric * step)).sqrt() - 1.0).abs() < 0.04, "{i} {j}");
    }
}

#[test]
fn a_level_set_round_a_hill_is_one_clockwise_loop() {
    let height = |(i, j): Node| 5.0 - (i as f64 - 8.0).hypot(j as f64 - 8.0);
    let chains = level_sets((0..256).map(|k| (k % 16, k / 16)), height, &[0.5]).remove(0);
    assert!(chains.len() == 1 && is_closed(&chains[0]));
    let from_middle =
        |crossing: &Crossing| nalgebra::Vector2::new(crossing.low.0 as f64 - 8.0, crossing.low.1 as f64 - 8.0);
    assert!(chains[0].windows(2).all(|step| from_middle(&step[0]).perp(&from_middle(&step[1])) <= 0.0));
}

#[test]
fn runs_bridge_short_gaps_and_cross_the_seam_of_a_loop() {
    let wanted = [1, 0, 1, 0, 0, 0, 1, 1].map(|bit| bit == 1);
    assert_eq!(keep_runs(&wanted, false, |_| 1.0, 1.0), [vec![0, 1, 2, 3], vec![6, 7, 8]]);
    assert_eq!(keep_runs(&wanted, true, |_| 1.0, 1.0), [vec![6, 7, 0, 1, 2, 3]]);
    assert_eq!(keep_runs(&wanted, true, |_| 1.0, 3.0), [(0..=8).collect::<Vec<_>>()]);
}

#[test]
fn pairs_join_into_chains_and_loops_without_branches() {
    let pairs = vec![(0, 1), (1, 2), (0, 2), (1, 7), (3, 4), (4, 5), (5, 6), (6, 3)];
    assert_eq!(join_pairs(8, pairs), [vec![0, 1, 2], vec![7], vec![3, 4, 5, 6, 3]]);
}
