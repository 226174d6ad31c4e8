//! Random parts and libraries, from fixed seeds. `PROPTEST_CASES` asks for more.

use std::cell::Cell;

use proptest::prelude::*;
use proptest::test_runner::{RngSeed, TestRunner};

use super::*;
use crate::error::Error;

const SIDE: f64 = 20.0;

fn feature() -> impl Strategy<Value = Vec<Triangle>> {
    let place = || (3.0..SIDE - 3.0, 3.0..SIDE - 3.0, 2.0..9.0);
    let taper = || prop_oneof![Just(1.0), 0.0..0.95];
    let block = (place(), 0.3..5.0, 1.0..7.0, prop_oneof![Just(0.0), 0.0..TAU], taper()).prop_map(
        |((x, y, z), a, b, angle, taper)| {
            let corner = |[u, v]: [f64; 2]| {
                (Point2::new(x, y) + nalgebra::Rotation2::new(angle) * nalgebra::Vector2::new(u * a, v * b)).into()
            };
            frustum(&[[-1.0, -1.0], [1.0, -1.0], [1.0, 1.0], [-1.0, 1.0]].map(corner), z, taper)
        },
    );
    let cone =
        (place(), 1.0..6.0, taper()).prop_map(|((x, y, z), radius, taper)| frustum(&circle([x, y], radius), z, taper));
    let waves = (0.1..0.7, 0.1..0.7, 0.2..2.0, 4..24_usize).prop_map(|(a, b, rise, squares): (f64, f64, f64, _)| {
        relief(SIDE, squares, |x, y| 3.0 + rise * (a * x).sin() * (b * y).cos())
    });
    prop_oneof![3 => block, 2 => cone, 1 => waves]
}

fn any_tool() -> impl Strategy<Value = Tool> {
    let shapes = [
        r#""flat""#,
        r#""ball""#,
        r#""bull", "corner_radius": 0.6"#,
        r#""ball", "taper_angle": 4"#,
        r#""vbit", "tip_angle": 90"#,
    ];
    let shape = prop::sample::select(shapes.to_vec());
    (shape, 2..=10, 1.5..4.0, 0.25..1.5, any::<bool>()).prop_map(
        |(shape, diameter, flutes, depth, held): (_, i32, f64, f64, _)| {
            let [flutes, depth] = [flutes, depth].map(|share| share * f64::from(diameter));
            let holder = format!(
                r#", "stickout": {}, "holder": [{{"height": 20, "lower_diameter": 18, "upper_diameter": 24}}]"#,
                flutes + 3.0
            );
            let holder = if held { holder.as_str() } else { "" };
            testing::tool(&format!(
                r#""shape": {shape}, "diameter": {diameter}, "flute_length": {flutes}, "depth_of_cut": {depth}{holder}"#
            ))
        },
    )
}

/// The stock stands over a tolerance above the part, where any tool can cut it. So no refusal is justified.
pub(super) fn any_case() -> impl Strategy<Value = Case> {
    let direction = prop_oneof![Just(Direction::Climb), Just(Direction::Conventional), Just(Direction::Any)];
    let parts = (prop::collection::vec(feature(), 1..5), prop::collection::vec(any_tool(), 1..4));
    (parts, 0.06..0.3, direction, any::<bool>()).prop_map(|((features, tools), tolerance, direction, clamped)| {
        let mut case = Case { tolerance, direction, ..Case::new(features.concat(), tools) };
        case.stock = Bounds { min: Point::origin(), max: Point::new(SIDE, SIDE, case.stock.max.z + 0.5) };
        if clamped {
            case.fixtures = boss([-8.0, 6.0], [0.0, 14.0], case.stock.max.z + 6.0);
        }
        case
    })
}

pub(super) fn config(cases: u32) -> ProptestConfig {
    let cases = std::env::var("PROPTEST_CASES").map_or(cases, |text| text.parse().unwrap());
    ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(2016),
        max_shrink_iters: 0,
        failure_persistence: None,
        ..Default::default()
    }
}

proptest! {
    #![proptest_config(config(24))]

    #[test]
    fn any_part_under_spare_stock_is_planned_and_the_verifier_passes_it(case in any_case()) {
        prop_assert!(case.cut().verdict.figures.removed_volume > 0.0);
    }

    #[test]
    fn so_it_is_with_a_uniform_finish(mut case in any_case()) {
        case.finish = Finish::Uniform;
        prop_assert!(case.cut().verdict.figures.removed_volume > 0.0);
    }
}

#[test]
fn a_pocket_is_refused_only_if_the_cutter_does_not_fit_it() {
    /// A cutter needs this many mm to spare, which is two samples of the maps.
    const PLAY: f64 = 0.2;
    let mut runner = TestRunner::new(config(16));
    let planned = Cell::new(0);
    let check = |(width, diameter): (f64, f64)| {
        let part = pocketed([14.0, 14.0, 4.0], &[([2.0, 2.0], [2.0 + width, 12.0], 1.0)]);
        let case = Case::new(part, [cutter("flat", diameter, 2.0)]);
        match case.plan() {
            Ok(plan) => {
                let middle = [2.0 + width / 2.0, 7.0];
                case.prove(plan).assert_level(middle, middle, 1.0);
                planned.set(planned.get() + 1);
            }
            Err(Error::Input { field: Some(field), .. }) => prop_assert!(field == "tools" && width < diameter + PLAY),
            Err(error) => prop_assert!(false, "{error}"),
        }
        Ok(())
    };
    runner.run(&(2.0..10.0, 2.0..6.0), check).unwrap();
    // Three in four of these cutters fit.
    assert!(2 * planned.get() > runner.config().cases, "only {} were planned", planned.get());
}

proptest! {
    #![proptest_config(config(6))]

    #[test]
    fn the_program_is_the_same_on_any_number_of_threads(case in any_case()) {
        let [one, three] = [1, 3].map(|threads| {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            pool.install(|| case.post(&case.plan().unwrap()))
        });
        prop_assert!(one == three);
    }
}
