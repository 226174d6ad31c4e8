//! The smoother alone.

use crate::five_axis::Smoothing;
use crate::five_axis::motion::{Leeway, smooth_rotaries};
use crate::shop::Angles;
use crate::shop::testing::kinematics;

fn leeway(count: usize, degrees: f64) -> Leeway {
    Leeway { degrees: vec![degrees; count], tilt: [-120.0, 120.0] }
}

#[test]
fn a_ripple_shrinks_by_each_models_closed_form_gain() {
    // At 25 rad/s and a response of 0.08 s, the gains are 1/(1 + 2²) and 1/(1 + 2⁴).
    let targets: Vec<Angles> = (0..4001).map(|k| [40.0 + (0.05 * f64::from(k)).sin(), 7.0]).collect();
    for (model, gain) in [(Smoothing::Velocity, 0.2), (Smoothing::Acceleration, 1.0 / 17.0), (Smoothing::None, 1.0)] {
        let smooth = smooth_rotaries(&targets, &[0.002; 4000], model, &leeway(4001, 5.0));
        let ripple = smooth[1000..3000].iter().map(|angles| angles[0] - 40.0).fold(0.0, f64::max);
        assert!((ripple / gain - 1.0).abs() < 0.01, "{model:?} leaves {ripple}");
        assert_eq!([smooth[0], smooth[4000]], [targets[0], targets[4000]]);
    }
}

#[test]
fn a_steady_turn_is_left_alone_however_unevenly_it_is_sampled() {
    let steps: Vec<f64> = (0..50_000).map(|k| 0.0005 * f64::from(1 + k * 7 % 90)).collect();
    let mut targets = vec![[30.0, 0.0]];
    steps.iter().for_each(|step| targets.push([30.0, targets[targets.len() - 1][1] + 100.0 * step]));
    for model in [Smoothing::Velocity, Smoothing::Acceleration] {
        let smooth = smooth_rotaries(&targets, &steps, model, &leeway(targets.len(), 5.0));
        assert!(smooth.iter().zip(&targets).all(|(found, target)| (found[1] - target[1]).abs() < 1e-5));
    }
}

#[test]
fn pins_hold_the_tool_within_its_leeway_and_the_tilt_within_its_limit() {
    let machine = kinematics(true, r#""type": "head_head", "axes": "AC""#);
    let zigzag = |k: i32| f64::from((k % 200 - 100).abs());
    let targets: Vec<Angles> = (0..3000).map(|k| [(50.0 + zigzag(k)).min(120.0), 2.0 * zigzag(k + 37)]).collect();
    let smooth = smooth_rotaries(&targets, &[0.01; 2999], Smoothing::Acceleration, &leeway(3000, 2.0));
    for (found, target) in smooth.iter().zip(&targets) {
        assert!(found[0] <= 120.0 + 1e-9 && machine.axis(*found).angle(&machine.axis(*target)).to_degrees() <= 2.0);
    }
    let jolt = |angles: &[Angles]| angles.windows(3).map(|w| (w[0][1] - 2.0 * w[1][1] + w[2][1]).powi(2)).sum::<f64>();
    assert!(jolt(&smooth) < 0.5 * jolt(&targets), "{} of {}", jolt(&smooth), jolt(&targets));
}
