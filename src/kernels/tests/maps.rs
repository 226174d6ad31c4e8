use super::Reference;
use crate::kernels::samples::{self, Dice};
use crate::kernels::{Kernels, Levels, Map, Stencil};
use crate::shop::Section;

const MICRONS: Levels = Levels { floor: 0.0, step: 0.001 };

pub fn ball_rests_on_a_slope_at_the_closed_form_height(kernels: &dyn Kernels) {
    // On a 3-4-5 slope, a ball of radius 2 stands 2 · (5/4 − 1) above the point under its axis.
    let slope = Map::from_fn(60, 45, |i, _| 75 * i as u16);
    let ball = Stencil::of(&Section::rounded(2.0, 2.0).into(), 0.1, &MICRONS);
    let tips = kernels.cutter_depth(&slope, &ball).unwrap();
    assert_eq!(tips.at(25, 20), 75 * 25 + 500);
    assert_eq!(kernels.swept_surface(&tips, &ball).unwrap().at(35, 20), 75 * 35);
}

pub fn spike_lifts_the_tool_by_its_own_shape(kernels: &dyn Kernels) {
    let spike = Map::from_fn(40, 40, |i, j| if (i, j) == (30, 20) { 9000 } else { 0 });
    let vee = Stencil::of(&Section::cone([0.0, 0.0], [1.25, 2.5]).into(), 0.1, &MICRONS);
    let tips = kernels.cutter_depth(&spike, &vee).unwrap();
    assert_eq!([tips.at(30, 20), tips.at(27, 24), tips.at(18, 20), tips.at(17, 20)], [9000, 8000, 6600, 0]);
}

pub fn area_counts_only_samples_on_the_map_and_never_wraps(kernels: &dyn Kernels) {
    let disc = |base| Stencil::of(&Section::cylinder(2.1, base).into(), 1.0, &MICRONS);
    let level = |z| Map::filled(9, 9, z);
    // Thirteen samples lie within 2.1 of a sample, and six of those are in one closed quadrant.
    let area = kernels.finished_area(&level(0), &level(0), &disc(0.0)).unwrap();
    assert_eq!([area.at(4, 4), area.at(0, 0)], [13, 6]);
    let best = kernels.surface_performance(&level(0), &level(0), &area, &disc(0.0)).unwrap();
    // From a corner, the best position in reach is one step along the diagonal, with two samples off the map.
    assert_eq!([best.at(4, 4), best.at(0, 0)], [13, 11]);

    let (high, goal) = (level(65_000), level(u16::MAX));
    assert_eq!(kernels.finished_area(&high, &goal, &disc(0.535)).unwrap().at(4, 4), 13);
    assert_eq!(kernels.finished_area(&high, &goal, &disc(0.536)).unwrap(), level(0));
    assert_eq!(kernels.surface_performance(&high, &goal, &area, &disc(0.536)).unwrap(), level(0));
}

pub fn random_maps_equal_the_reference(kernels: &dyn Kernels) {
    let mut dice = Dice(3);
    let sizes = [(0, 0), (1, 1), (1, 40), (70, 1), (32, 4), (33, 9), (131, 37)];
    for (case, &(width, height)) in sizes.iter().cycle().take(28).enumerate() {
        // Noise, sparse marks, extremes, and a low relief on a high floor.
        let mut value = || match (case / sizes.len(), dice.between(0.0, 65_536.0) as u16) {
            (0, z) => z,
            (1, z) => z * u16::from(z % 50 == 0),
            (2, z) => [0, 1, u16::MAX - 1, u16::MAX][usize::from(z % 4)],
            (_, z) => 60_000 + z / 100,
        };
        let [a, b, c] = [(); 3].map(|()| Map { width, height, cells: (0..width * height).map(|_| value()).collect() });
        let tool = samples::tools(dice.between(0.05, 2.0))[case % 6].raised([0.0, 0.3][case % 5 / 4]);
        let stencil = Stencil::of(&if case == 5 { Default::default() } else { tool }, 0.2, &MICRONS);
        let all = |k: &dyn Kernels| {
            let (depth, area) = (k.cutter_depth(&a, &stencil), k.finished_area(&a, &b, &stencil));
            [depth, area, k.surface_performance(&a, &b, &c, &stencil)].map(Result::unwrap)
        };
        assert!(all(kernels) == all(&Reference), "case {case} on {}", kernels.name());
    }
}

pub fn maps_of_different_sizes_are_refused(kernels: &dyn Kernels) {
    let (small, large) = (Map::filled(3, 3, 0), Map::filled(3, 4, 0));
    let stencil = Stencil::of(&Section::cylinder(1.0, 0.0).into(), 1.0, &MICRONS);
    assert!(kernels.finished_area(&large, &small, &stencil).is_err());
    assert!(kernels.surface_performance(&large, &large, &small, &stencil).is_err());
    assert!(kernels.stock(&samples::grid(3, 4), &Map::filled(3, 3, 0.0)).is_err());
}
