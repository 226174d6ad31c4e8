use std::f64::consts::SQRT_2;

use super::testing::{tool, try_tool};
use super::*;

#[track_caller]
fn assert_near(found: f64, wanted: f64) {
    assert!((found - wanted).abs() < 1e-6, "{found} is not {wanted}");
}

#[track_caller]
fn assert_heights(profile: &Profile, points: &[[f64; 2]]) {
    points.iter().for_each(|&[r, height]| assert_near(profile.height(r).unwrap(), height));
}

/// How far the tip stands above a plane of this slope, measured on the axis.
fn lift(profile: &Profile, slope: f64) -> f64 {
    let lift = |section: &Section| {
        let r = section.contact_radius(slope);
        r * slope - section.height(r)
    };
    profile.sections.iter().map(lift).fold(f64::MIN, f64::max)
}

fn tan(degrees: f64) -> f64 {
    degrees.to_radians().tan()
}

#[test]
fn each_end_mill_on_a_45_degree_plane_sits_at_the_closed_form_height() {
    let on_plane = |shape: &str| lift(&tool(&format!(r#"{shape}, "diameter": 10, "flute_length": 20"#)).cutter, 1.0);
    assert_near(on_plane(r#""shape": "flat""#), 5.0);
    assert_near(on_plane(r#""shape": "ball""#), 5.0 * (SQRT_2 - 1.0));
    assert_near(on_plane(r#""shape": "bull", "corner_radius": 1"#), 3.0 + SQRT_2);
}

#[test]
fn a_v_bit_touches_gentle_planes_with_its_tip_and_steep_ones_with_its_rim() {
    let bit = tool(r#""shape": "vbit", "diameter": 12, "tip_angle": 60"#);
    assert_near(bit.flute_length, 6.0 * 3f64.sqrt());
    assert_near(lift(&bit.cutter, 1.0), 0.0);
    assert_near(lift(&bit.cutter, tan(60.0)), 0.0);
    assert_near(lift(&bit.cutter, 3.0), 18.0 - 6.0 * 3f64.sqrt());
}

#[test]
fn a_tapered_flat_widens_from_its_tip_to_the_end_of_its_flutes() {
    let cutter = tool(r#""shape": "flat", "diameter": 2, "taper_angle": 10, "flute_length": 20"#).cutter;
    assert_near(cutter.radius(), 1.0 + 20.0 * tan(10.0));
    assert_heights(&cutter, &[[1.0, 0.0], [2.0, 1.0 / tan(10.0)]]);
}

#[test]
fn the_flank_of_a_tapered_ball_is_tangent_to_its_sphere() {
    // A 30° cone about a sphere of radius 1 has its apex 2 below the centre, so 1 below the tip.
    let cutter = tool(r#""shape": "ball", "diameter": 2, "taper_angle": 30, "flute_length": 8"#).cutter;
    assert_heights(&cutter, &[[0.6, 0.2], [3f64.sqrt(), 2.0]]);
    assert_near(cutter.radius(), 9.0 * tan(30.0));
    assert_eq!(cutter.sections[0].sphere(), Some(1.0));
}

#[test]
fn plain_shapes_and_their_apt_parameters_give_the_same_cutter() {
    for (plain, apt) in [
        (r#""shape": "flat", "diameter": 10"#, [10.0, 0.0, 5.0, 0.0, 0.0, 0.0, 20.0]),
        (r#""shape": "ball", "diameter": 10"#, [10.0, 5.0, 0.0, 5.0, 0.0, 0.0, 20.0]),
        (r#""shape": "bull", "diameter": 10, "corner_radius": 2"#, [10.0, 2.0, 3.0, 2.0, 0.0, 0.0, 20.0]),
        (r#""shape": "vbit", "diameter": 10, "tip_angle": 90"#, [10.0, 0.0, 5.0, 5.0, 45.0, 0.0, 20.0]),
        (r#""shape": "flat", "diameter": 4, "taper_angle": 5"#, [4.0, 0.0, 2.0, 0.0, 0.0, 5.0, 20.0]),
        (r#""shape": "ball", "diameter": 2, "taper_angle": 30"#, [2.0 * tan(30.0), 1.0, 0.0, 1.0, 0.0, 30.0, 20.0]),
    ] {
        let plain = tool(&format!(r#"{plain}, "flute_length": 20"#));
        let same = tool(&format!(r#""shape": "apt", "apt": {apt:?}"#)).cutter;
        assert_near(same.radius(), plain.radius());
        for r in (0..50).map(|k| plain.radius() * f64::from(k) / 50.0) {
            assert_near(same.height(r).unwrap(), plain.cutter.height(r).unwrap());
        }
        Apt::of(&plain).unwrap().parameters().into_iter().zip(apt).for_each(|(a, b)| assert_near(a, b));
    }
}

#[test]
fn an_apt_cutter_with_all_three_parts_follows_its_end_its_corner_and_its_side() {
    // The lines rise at 30° and 60°, and meet at (6, 2√3). A 2 mm corner touches each 2 tan 15° from there.
    let (e, f) = (6.0 - 2.0 * tan(15.0) * 0.75f64.sqrt() - 1.0, 3.0 * 3f64.sqrt() - tan(15.0));
    let cutter = tool(&format!(r#""shape": "apt", "apt": [12, 2, {e}, {f}, 30, 30, 10]"#)).cutter;
    assert_heights(&cutter, &[[3.0, 3f64.sqrt()], [e + SQRT_2, f - SQRT_2], [7.0, 3.0 * 3f64.sqrt()]]);
}

#[test]
fn a_profile_may_have_steps_and_hollow_flanks() {
    let form = tool(r#""shape": "profile", "profile": [[1, 0], [1, 2], [2, 4], [4, 5], [5, 5], [5, 12]]"#);
    assert_heights(&form.cutter, &[[0.5, 0.0], [1.5, 3.0], [3.0, 4.5], [4.5, 5.0]]);
    assert_eq!((form.cutter.height(5.1), form.flute_length, Apt::of(&form)), (None, 12.0, None));
}

#[test]
fn the_body_holds_only_what_is_wider_than_everything_below_it() {
    let body = tool(
        r#""shape": "flat", "diameter": 4, "flute_length": 10, "shank_diameter": 6, "stickout": 20, "holder": [
            {"height": 10, "lower_diameter": 16, "upper_diameter": 20},
            {"height": 5, "lower_diameter": 12, "upper_diameter": 12},
            {"height": 20, "lower_diameter": 10, "upper_diameter": 50}]"#,
    )
    .body;
    assert_heights(&body, &[[2.5, 10.0], [7.0, 20.0], [9.0, 25.0], [10.5, 40.5], [25.0, 55.0]]);
    let necked = tool(r#""shape": "flat", "diameter": 8, "flute_length": 10, "shank_diameter": 6"#);
    assert_eq!(necked.body, Profile::default());
}

#[test]
fn a_tool_plunges_at_a_third_of_its_feed_unless_told_otherwise() {
    assert_eq!(tool(r#""shape": "flat", "diameter": 6, "flute_length": 9"#).plunge_feed, 300.0);
}

#[test]
fn an_offset_moves_arcs_along_their_normal_and_rounds_nothing_into_being() {
    let bull = Profile::from(Section::rounded(5.0, 1.0));
    assert_heights(&bull.offset(0.5), &[[0.0, -0.5], [4.9, 1.0 - 1.2], [5.5, 1.0]]);
    assert_heights(&bull.offset(-0.5), &[[0.0, 0.5], [4.3, 0.6], [4.5, 1.0]]);
    assert_eq!(bull.offset(-2.0), Section::cylinder(3.0, 2.0).into());
    assert_eq!(bull.offset(-5.0), Profile::default());
    assert_heights(&Profile::from(Section::rounded(3.0, 3.0)).widened(2.0), &[[0.0, 0.0], [3.0, 1.0], [4.0, 2.0]]);
}

#[test]
fn a_shrunk_cone_lies_at_least_that_far_inside_its_flank() {
    let cone = Profile::from(Section::cone([0.0, 0.0], [4.0, 8.0]));
    // One up and one in, on a flank of slope two.
    assert_heights(&cone.offset(-1.0), &[[0.0, 3.0], [3.0, 9.0]]);
    assert_heights(&cone.offset(1.0), &[[1.0, -1.0], [5.0, 7.0]]);
}

#[test]
fn every_shape_grows_and_shrinks_by_at_least_its_offset_in_every_direction() {
    for shape in [
        r#""shape": "bull", "diameter": 6, "corner_radius": 0.2, "flute_length": 9"#,
        r#""shape": "ball", "diameter": 2, "taper_angle": 30, "flute_length": 9"#,
        r#""shape": "bull", "diameter": 6, "corner_radius": 1, "taper_angle": 10, "flute_length": 9"#,
        r#""shape": "apt", "apt": [12, 2, 4.536, 4.928, 30, 30, 10]"#,
        r#""shape": "apt", "apt": [12, 0.2, 5.8536, 3.6105, 30, 30, 10]"#,
        r#""shape": "profile", "profile": [[1, 0], [1, 2], [2, 4], [4, 5], [5, 5], [5, 12]]"#,
    ] {
        let cutter = tool(shape).cutter;
        for (inner, outer) in [(&cutter, &cutter.offset(0.3)), (&cutter.offset(-0.3), &cutter)] {
            for (k, turn) in (0..=200).flat_map(|k| (0..=18).map(move |turn| (k, turn))) {
                let r = inner.radius() * (f64::from(k) / 200.0);
                let (across, down) = f64::from(5 * turn).to_radians().sin_cos();
                let (moved, height) = (r + 0.299 * across, inner.height(r).unwrap() - 0.299 * down);
                assert!(outer.height(moved).is_some_and(|own| own <= height), "{shape} at radius {r}, {turn}");
            }
        }
    }
}

#[test]
fn an_impossible_tool_is_refused_by_the_field_at_fault() {
    let mill = |rest: &str| format!(r#""diameter": 6, "flute_length": 10, {rest}"#);
    let holder = r#""holder": [{"height": 0, "lower_diameter": 20, "upper_diameter": 20}]"#;
    for (fields, message) in [
        (mill(r#""shape": "bull", "corner_radius": 4"#), "corner_radius is 4 mm, more than half the 6 mm diameter"),
        (mill(r#""shape": "bull""#), "corner_radius is missing"),
        (mill(r#""shape": "flat", "corner_radius": 1"#), "corner_radius belongs to the shape bull"),
        (mill(r#""shape": "flat", "taper_angle": 90"#), "taper_angle is 90 degrees"),
        (mill(r#""shape": "flat", "stickout": 8"#), "stickout is 8 mm, less than the 10 mm flutes"),
        (mill(r#""shape": "flat", "plunge_feed": 0"#), "plunge_feed is 0 mm/min"),
        (mill(r#""shape": "flat", "depth_of_cut": -1"#), "depth_of_cut is -1 mm"),
        (mill(&format!(r#""shape": "flat", {holder}"#)), "stickout is missing"),
        (mill(&format!(r#""shape": "flat", "stickout": 20, {holder}"#)), "holder[0].height is 0 mm"),
        (mill(r#""shape": "vbit", "tip_angle": 180"#), "tip_angle is 180 degrees"),
        (mill(r#""shape": "vbit", "tip_angle": 10"#), "flute_length is 10 mm, but the cutter reaches its full width"),
        (mill(r#""shape": "profile", "profile": [[2, 0], [2, 9]]"#), "diameter is 6 mm, but profile gives 4 mm"),
        (r#""shape": "flat", "diameter": 0, "flute_length": 1"#.into(), "diameter is 0 mm"),
        (r#""shape": "ball", "diameter": 6, "flute_length": 2"#.into(), "flute_length is 2 mm"),
        (r#""shape": "apt", "apt": [10, 2, 0, 0, 0, 0, 20]"#.into(), "apt has e = 0 and f = 0, but its d, r, a and b"),
        (r#""shape": "apt", "apt": [10, 6, 0, 6, 0, 0, 20]"#.into(), "apt has a 6 mm corner, too large"),
        (r#""shape": "profile", "profile": [[3, 0], [2, 5]]"#.into(), "profile[1] is narrower"),
        (r#""shape": "profile", "profile": [[0, 0], [0, 5]]"#.into(), "profile has no width"),
    ] {
        let error = try_tool(&fields).unwrap_err().to_string();
        assert!(error.starts_with(&format!("tools[0].{message}")), "{error}");
    }
}
