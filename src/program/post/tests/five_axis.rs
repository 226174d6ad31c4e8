//! What each controller's manual asks of a five-axis program.

use super::*;
pub use crate::program::testing::five_axis_setup as path_on;
use crate::program::{Pace, read_five_axis};
use crate::shop::testing::kinematics;
use crate::shop::{Kinematics, Machine, MachineLimits};

pub const FIVE_AXIS_POSTS: [Post; 5] = [Post::Linuxcnc, Post::Fanuc, Post::Haas, Post::Siemens, Post::Heidenhain];
pub const MACHINE: Machine = Machine {
    acceleration: 1000.0,
    rapid_feed: 18_000.0,
    tool_change_time: 7.0,
    junction_deviation: 0.02,
    limits: MachineLimits::NONE,
};
pub const FEED: Pace = Pace::Feed(600.0);

pub fn trunnion(tcp: bool) -> Kinematics {
    kinematics(tcp, r#""type": "table_table", "axes": "AC", "pivot": [0, 0, 20], "max_speed": {"A": 40, "C": 60}"#)
}

fn try_write(post: Post, path: &Setup, units: OutputUnits) -> Result<String> {
    try_write_with(post, path, units, &PostOptions::default())
}

pub fn try_write_with(post: Post, path: &Setup, units: OutputUnits, options: &PostOptions) -> Result<String> {
    PostSettings { units, options, machine: MACHINE, ..testing::settings(post, 0.03) }.write(path)
}

fn try_read(post: Post, text: &str, kinematics: &Kinematics) -> Reading {
    try_read_with(post, text, kinematics, &PostOptions::default())
}

pub fn try_read_with(post: Post, text: &str, kinematics: &Kinematics, options: &PostOptions) -> Reading {
    let controller = Controller::new(post, options);
    let table = Table { controller, tools: &[1], clear_height: f64::INFINITY, blending: 0.03 };
    read_five_axis(text, &table, kinematics, &Progress::default()).unwrap()
}

/// The program, without Heidenhain's block numbers, and what the strict reader makes of it.
#[track_caller]
pub fn there_and_back(post: Post, path: &Setup, units: OutputUnits) -> (String, Reading) {
    let text = try_write(post, path, units).unwrap();
    let reading = try_read(post, &text, path.kinematics.as_ref().unwrap());
    assert_eq!(reading.objections, [], "{text}");
    let blocks = text.lines().map(|line| line.trim_start_matches(|c: char| c.is_ascii_digit()).trim_start());
    (blocks.collect::<Vec<_>>().join("\n"), reading)
}

fn in_mm(post: Post, tcp: bool, moves: impl IntoIterator<Item = ([f64; 5], Pace)>) -> String {
    there_and_back(post, &path_on(trunnion(tcp), moves), OutputUnits::Mm).0
}

#[test]
fn tcp_goes_on_after_the_rotaries_are_placed_and_off_before_the_end() {
    let wanted = [
        (Post::Fanuc, "G0 A0. C0.\nG0 X0. Y0.\nG43.4 Z20. H1\nG1 X1. A1. F600.\nG49 G53 G0 Z0.\n"),
        (Post::Haas, "G0 A0. C0.\nG0 X0. Y0.\nG234 Z20. H1\nG1 X1. A1. F600.\nG49 G53 G0 Z0.\n"),
        (
            Post::Siemens,
            "G0 A0 C=DC(0)\nTRAORI\nG54\nORIAXES\nFGROUP(X,Y,Z)\nG0 X0 Y0\nZ20\nG1 X1 A1 F600\nTRAFOOF\nSUPA",
        ),
        (Post::Heidenhain, "L A+0 C+0 R0 FMAX\nM128\nL X+0 Y+0 R0 FMAX\nL Z+20 R0 FMAX\nL X+1 A+1 F600\nM129\nL Z+0"),
    ];
    for (post, lines) in wanted {
        let [with, without] = [true, false].map(|tcp| in_mm(post, tcp, [([1.0, 0.0, 20.0, 1.0, 0.0], FEED)]));
        assert!(with.contains(lines), "{with}");
        assert!(["G43.4", "G234", "TRAORI", "M128"].iter().all(|word| !without.contains(word)), "{without}");
    }
}

#[test]
fn a_rapid_of_several_axes_is_a_fast_feed_where_rapids_dog_leg() {
    let moves = [([0.0, 0.0, 30.0, 0.0, 0.0], Pace::Rapid), ([30.0, 40.0, 30.0, 0.0, 0.0], Pace::Rapid)];
    for post in [Post::Fanuc, Post::Haas] {
        // 50 mm at 12,000 mm/min is 1/240 of a minute.
        assert!(in_mm(post, false, moves).contains("\nZ30.\nG93\nG1 X30. Y40. F240. (RAPID)\n"));
        assert!(in_mm(post, true, moves).contains("\nG1 Z30. F12000. (RAPID)\nX30. Y40. (RAPID)\n"));
    }
    assert!(in_mm(Post::Siemens, false, moves).contains("\nZ30\nX30 Y40\n"));
}

#[test]
fn inverse_time_stops_at_9999_on_fanuc_and_haas() {
    let moves = [([0.01, 0.0, 20.0, 0.0, 0.0], FEED)];
    assert!([Post::Fanuc, Post::Haas].iter().all(|&post| in_mm(post, false, moves).contains("X0.01 F9999.\n")));
    assert!(in_mm(Post::Siemens, false, moves).contains("X0.01 F60000\n"));
}

#[test]
fn heidenhain_without_tcp_shares_its_feed_among_millimetres_and_degrees() {
    // C takes 1/15 s for 4 degrees, and the tip's 0.3 mm take less. Alone, C turns 3,600 degrees a minute.
    let moves = [([0.0, 0.0, 20.0, 0.0, 30.0], FEED), ([0.0, 0.0, 20.3, 0.0, 34.0], FEED)];
    let text = in_mm(Post::Heidenhain, false, moves);
    assert!(text.contains("L C+30 F3600\nL Z+20.3 C+34 F3610.1\n") && !text.contains("G93"), "{text}");
}

#[test]
fn a90_stays_90_in_inches_and_a_20_degree_turn_in_a_tenth_of_a_millimetre_takes_its_time() {
    let moves = [([0.1, 0.0, 20.0, 20.0, 0.0], FEED), ([0.1, 0.0, 20.0, 90.0, 0.0], FEED)];
    for (post, tcp) in FIVE_AXIS_POSTS.into_iter().flat_map(|post| [(post, false), (post, true)]) {
        let (text, reading) = there_and_back(post, &path_on(trunnion(tcp), moves), OutputUnits::In);
        let step = reading.steps[1];
        let seconds = 60.0 * if step.inverse_time { 1.0 } else { (step.to - step.from).norm() } / f64::from(step.feed);
        assert!((0.4999..0.51).contains(&seconds) && reading.steps[2].to_angles == [90.0, 0.0], "{seconds}\n{text}");
    }
}

#[test]
fn two_full_turns_go_the_same_way_on_an_axis_that_wraps() {
    let moves = [([0.0, 0.0, 20.0, 0.0, 720.0], FEED), ([0.0, 0.0, 20.0, 0.0, -10.0], Pace::Rapid)];
    for post in [Post::Fanuc, Post::Haas, Post::Siemens, Post::Heidenhain] {
        let (text, reading) = there_and_back(post, &path_on(trunnion(true), moves), OutputUnits::Mm);
        let turns = || reading.steps.iter().map(|turn| turn.to_angles[1] - turn.from_angles[1]);
        assert!(turns().all(|turn| turn.abs() < 180.0) && turns().map(f64::abs).sum::<f64>() == 1450.0, "{text}");
        assert_eq!(text.contains("C=DC(350)"), post == Post::Siemens);
    }
}

#[test]
fn a_winding_past_the_controllers_digits_is_never_written() {
    let path = path_on(trunnion(true), [([0.0, 0.0, 20.0, 0.0, 108_000.0], FEED)]);
    let error = try_write(Post::Fanuc, &path, OutputUnits::Mm).unwrap_err().to_string();
    assert!(error.starts_with("post_settings.rotary_range is 99999°"), "{error}");
    assert_eq!(there_and_back(Post::Siemens, &path, OutputUnits::Mm).1.steps.last().unwrap().to_angles[1], 108_000.0);
}

#[test]
fn a_five_axis_program_that_loses_a_safeguard_is_refused() {
    let path = path_on(trunnion(true), [([1.0, 0.0, 20.0, 1.0, 5.0], FEED)]);
    for (post, sound, wrong, cause) in [
        (Post::Siemens, "ORIAXES\n", "", "ORIAXES"),
        (Post::Siemens, "C=DC(5)", "C5", "use C=DC()"),
        (Post::Siemens, "DC(5)", "DC(180)", "no shorter way"),
        (Post::Siemens, "TRAORI\n", "", "TCP switched off"),
        (Post::Siemens, "TRAFOOF\nSUPA", "SUPA", "after TRAFOOF"),
        (Post::Siemens, "TRAFOOF\nSUPA", "M6\nSUPA", "under TRAORI"),
        (Post::Heidenhain, "M126", "", "M126"),
        (Post::Heidenhain, "C+5", "C+185", "half a turn"),
        (Post::Heidenhain, "M128", "", "TCP switched off"),
        (Post::Heidenhain, "M129", "", "M91 is not allowed"),
        (Post::Heidenhain, "M128", "M128\nTOOL CALL 1 Z", "under M128"),
    ] {
        let text = try_write(post, &path, OutputUnits::Mm).unwrap().replace(sound, wrong);
        let objections = try_read(post, &text, path.kinematics.as_ref().unwrap()).objections;
        assert!(objections.first().is_some_and(|first| first.message.contains(cause)), "{cause}: {objections:?}");
    }
}
