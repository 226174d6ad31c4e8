//! The mechanics of one milling cut, by Kienzle's force law: chips, power, torque and force.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use super::Material;

/// A worn edge needs this many times the force of a sharp one.
const WEAR: f64 = 1.2;
/// The share of a spindle motor's power that reaches the cutter.
const EFFICIENCY: f64 = 0.8;
const MM_PER_M: f64 = 1000.0;
/// N·mm a minute in a kW.
const WORK_PER_KILOWATT: f64 = 6e7;
/// No chip is taken to be thinner than this, in mm, since the law's force per area has no bound.
const THINNEST_CHIP: f64 = 0.001;
/// The force along a flute is summed in this many steps of the engagement angle.
const FORCE_STEPS: usize = 128;
/// The peak is looked for at this many turns of the cutter, from one flute to the next.
const TURNS_TRIED: usize = 48;

/// A cutter's side in material. Lengths are in mm.
#[derive(Clone, Copy, Debug)]
pub struct Cut {
    pub diameter: f64,
    pub flutes: u32,
    /// Radial: ae.
    pub width: f64,
    /// Axial: ap.
    pub depth: f64,
    /// Turns a minute.
    pub spindle_speed: f64,
    /// mm/min.
    pub feed: f64,
}

/// A chip that is `h` mm thick takes `specific_force · h^−exponent` N/mm².
#[derive(Clone, Copy, Debug)]
pub struct ForceLaw {
    pub specific_force: f64,
    pub exponent: f64,
}

impl ForceLaw {
    /// For a worn tool.
    pub fn of(material: &Material) -> Self {
        Self { specific_force: WEAR * material.specific_force, exponent: material.force_exponent }
    }

    fn at(self, chip: f64) -> f64 {
        self.specific_force * chip.max(THINNEST_CHIP).powf(-self.exponent)
    }
}

/// The turns a minute that give a `surface_speed` in m/min.
pub fn spindle_speed_for(surface_speed: f64, diameter: f64) -> f64 {
    MM_PER_M * surface_speed / (PI * diameter)
}

impl Cut {
    /// m/min.
    pub fn surface_speed(&self) -> f64 {
        PI * self.diameter * self.spindle_speed / MM_PER_M
    }

    pub fn feed_per_tooth(&self) -> f64 {
        self.feed / (f64::from(self.flutes) * self.spindle_speed)
    }

    /// The angle through which a flute is in material, in radians.
    pub fn engagement(&self) -> f64 {
        (1.0 - 2.0 * (self.width / self.diameter).clamp(f64::EPSILON, 1.0)).acos()
    }

    /// The thickest chip over the feed per tooth.
    pub fn thinning(&self) -> f64 {
        self.engagement().min(FRAC_PI_2).sin()
    }

    pub fn mean_chip(&self) -> f64 {
        self.feed_per_tooth() * (1.0 - self.engagement().cos()) / self.engagement()
    }

    /// kW at the cutter. The thickest chip would understate it.
    pub fn cutting_power(&self, law: ForceLaw) -> f64 {
        self.width * self.depth * self.feed * law.at(self.mean_chip()) / WORK_PER_KILOWATT
    }

    /// kW at the motor.
    pub fn spindle_power(&self, law: ForceLaw) -> f64 {
        self.cutting_power(law) / EFFICIENCY
    }

    /// N·m.
    pub fn torque(&self, law: ForceLaw) -> f64 {
        self.cutting_power(law) * WORK_PER_KILOWATT / (TAU * self.spindle_speed) / MM_PER_M
    }

    /// The greatest tangential force in a turn, in N, summed along flutes that wind at `helix` radians.
    pub fn peak_force(&self, law: ForceLaw, helix: f64) -> f64 {
        let engagement = self.engagement();
        let step = engagement / FORCE_STEPS as f64;
        // The force on an edge, per mm of depth, integrated over its angle from where the chip is thinnest.
        let mut sums = vec![0.0];
        for k in 0..FORCE_STEPS {
            let chip = self.feed_per_tooth() * ((k as f64 + 0.5) * step).sin();
            sums.push(sums[k] + law.at(chip) * chip * step);
        }
        let sum_to = |angle: f64| {
            let steps = angle.rem_euclid(TAU).min(engagement) / step;
            let k = (steps as usize).min(FORCE_STEPS - 1);
            angle.div_euclid(TAU) * sums[FORCE_STEPS] + sums[k] + (steps - k as f64) * (sums[k + 1] - sums[k])
        };
        let depth_per_radian = self.diameter / 2.0 / helix.tan();
        let lag = self.depth / depth_per_radian;
        let pitch = TAU / f64::from(self.flutes);
        let force = |turn: usize| {
            let tips = (0..self.flutes).map(|k| engagement + pitch * (f64::from(k) + turn as f64 / TURNS_TRIED as f64));
            depth_per_radian * tips.map(|tip| sum_to(tip) - sum_to(tip - lag)).sum::<f64>()
        };
        (0..TURNS_TRIED).map(force).fold(0.0, f64::max)
    }
}

/// A tool as a cantilever: a fluted end on a plain shank. Lengths are in mm.
#[derive(Clone, Copy, Debug)]
pub struct Beam {
    /// N/mm².
    pub modulus: f64,
    /// From the tip to the holder.
    pub length: f64,
    pub flute_length: f64,
    /// Of the rod that bends as the flutes do.
    pub core_diameter: f64,
    pub shank_diameter: f64,
}

impl Beam {
    /// How far the tip gives under a `force` in N, which acts `height` above it.
    pub fn deflection(&self, force: f64, height: f64) -> f64 {
        // By the unit-load method: the integral of x (x − height) over each length, from the tip.
        let moments_to = |x: f64| x.powi(3) / 3.0 - height * x * x / 2.0;
        let rigidity = |diameter: f64| self.modulus * PI * diameter.powi(4) / 64.0;
        let joint = self.flute_length.min(self.length).max(height);
        let flutes = (moments_to(joint) - moments_to(height)) / rigidity(self.core_diameter);
        let shank = (moments_to(self.length.max(joint)) - moments_to(joint)) / rigidity(self.shank_diameter);
        force * (flutes + shank)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[track_caller]
    fn assert_about(found: f64, published: f64) {
        assert!((found / published - 1.0).abs() < 0.006, "{found} is not {published}");
    }

    #[test]
    fn a_face_mill_needs_the_power_of_mitsubishis_example() {
        let spindle_speed = spindle_speed_for(80.0, 250.0);
        let cut = Cut { diameter: 250.0, flutes: 12, width: 80.0, depth: 2.0, spindle_speed, feed: 280.0 };
        assert_about(spindle_speed, 101.9);
        assert_about(cut.feed_per_tooth(), 0.229);
        assert_about(cut.spindle_power(ForceLaw { specific_force: 1800.0, exponent: 0.0 }), 1.68);
    }

    #[test]
    fn a_tenth_of_the_diameter_thins_the_chip_to_three_fifths() {
        let cut = Cut { diameter: 10.0, flutes: 1, width: 1.0, depth: 1.0, spindle_speed: 1.0, feed: 1.0 };
        assert_about(cut.engagement().to_degrees(), 36.9);
        assert_about(0.002 / cut.thinning(), 0.00333);
    }

    #[test]
    fn a_deep_side_cut_in_mild_steel_has_the_worked_chip_power_torque_and_peak_force() {
        let law = ForceLaw { specific_force: 1500.0, exponent: 0.25 };
        let spindle_speed = spindle_speed_for(100.0, 10.0);
        let mut cut = Cut { diameter: 10.0, flutes: 4, width: 1.5, depth: 15.0, spindle_speed, feed: 0.0 };
        cut.feed = 0.04 / cut.thinning() * 4.0 * spindle_speed;
        assert_about(cut.feed, 713.0);
        assert_about(cut.mean_chip(), 0.0211);
        assert_about(cut.cutting_power(law), 1.052);
        assert_about(cut.torque(law), 3.16);
        assert_about(cut.peak_force(law, 30_f64.to_radians()), 727.0);
        assert_about(cut.peak_force(law, 1e-6), 2011.0);
    }

    #[test]
    fn a_plain_rod_bends_as_the_textbook_says_and_a_stouter_shank_less() {
        let rod = Beam { modulus: 580e3, length: 30.0, flute_length: 10.0, core_diameter: 8.0, shank_diameter: 8.0 };
        assert_about(rod.deflection(631.0, 0.0), 0.0487);
        // A load halfway along gives five sixteenths of that.
        assert_about(rod.deflection(631.0, 15.0), 0.0487 * 5.0 / 16.0);
        // The first third has 1/27 of the bending, and the rest is now 16 times as stiff.
        assert_about(Beam { shank_diameter: 16.0, ..rod }.deflection(631.0, 0.0), 0.0487 * (1.0 + 26.0 / 16.0) / 27.0);
    }
}
