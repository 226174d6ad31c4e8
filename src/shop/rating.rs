//! A tool's cutting data, worked out from the material and held to the machine. docs/cutting.md has the method.

use serde::Serialize;

use super::cut::{Beam, Cut, ForceLaw, spindle_speed_for};
use super::tool::{THIN_CUT, WIDEST_LOAD};
use super::{ConstantLoad, MachineLimits, Material, Tool, ToolMaterial, ToolSpec};
use crate::error::{Error, Result};
use crate::text::figure;

/// rpm, where neither the machine nor the tool states a speed.
pub const USUAL_TOP_SPEED: f64 = 10_000.0;
/// A cutter under this many mm takes a thinner chip for its size, down to this share. One over this many, no thicker.
const SMALL_CUTTER: f64 = 4.5;
const LEAST_CHIP_SHARE: f64 = 1.0 / 3.0;
const LARGE_CUTTER: f64 = 20.0;
/// An edge rubs on less than this share of its chip, so the spindle slows when the feed is held back that far.
const RUBBING_SHARE: f64 = 0.5;
/// A spindle that cannot go slowly enough may turn a tool this many times too fast. Beyond that the edge burns.
const MOST_OVERSPEED: f64 = 2.0;
/// Thinning raises the feed by no more than this.
const MOST_THINNING_GAIN: f64 = 1.7;
/// Constant-load layers are this many diameters deep, and no wider than this share of one.
const LAYER_DIAMETERS: f64 = 2.0;
const WIDEST_LOAD_SHARE: f64 = 0.4;
/// The tip may give by this share of the diameter, and by no more than this many mm.
const DEFLECTION_SHARE: f64 = 0.01;
const MOST_DEFLECTION: f64 = 0.1;
/// The share of the spindle's power and torque that is planned for.
const SPINDLE_SHARE: f64 = 0.9;
/// A cut shrinks to this share of its section before its feed is lowered.
const LEAST_SECTION: f64 = 0.15;
const PLUNGE_SHARE: f64 = 1.0 / 3.0;
/// Flutes wind at this many degrees, and bend like a rod of this share of their diameter.
const HELIX_ANGLE: f64 = 30.0;
const CORE_SHARE: f64 = 0.8;
/// N/mm².
const CARBIDE_MODULUS: f64 = 580e3;
const HSS_MODULUS: f64 = 200e3;
const BISECTIONS: usize = 12;

/// What keeps a figure from being higher.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Limit {
    Material,
    /// The tool's own figure, or its flutes.
    Tool,
    MaxSpindleSpeed,
    MinSpindleSpeed,
    MaxFeed,
    SpindlePower,
    SpindleTorque,
    Deflection,
}

impl Limit {
    pub fn name(self) -> &'static str {
        match self {
            Self::Material => "the material",
            Self::Tool => "the tool",
            Self::MaxSpindleSpeed => "the top speed",
            Self::MinSpindleSpeed => "the least speed",
            Self::MaxFeed => "the top feed",
            Self::SpindlePower => "power",
            Self::SpindleTorque => "torque",
            Self::Deflection => "deflection",
        }
    }
}

#[derive(Clone, Copy, Debug)]
struct Limited {
    value: f64,
    by: Limit,
}

impl Limited {
    fn by_material(value: f64) -> Self {
        Self { value, by: Limit::Material }
    }

    fn at_most(self, cap: Option<f64>, by: Limit) -> Self {
        cap.filter(|&cap| cap < self.value).map_or(self, |value| Self { value, by })
    }
}

/// How a tool's cutting data came about.
#[derive(Clone, Copy, Debug)]
pub struct Rating {
    pub spindle_speed: Limit,
    pub feed: Limit,
    pub constant_load_feed: Limit,
    /// Of the depth of cut, and of the load with it.
    pub depth: Limit,
    pub finish_depth: Limit,
    pub law: ForceLaw,
    beam: Beam,
}

impl Rating {
    /// How far the tip gives under the peak force of `cut`, in mm.
    pub fn deflection(&self, cut: &Cut) -> f64 {
        self.beam.deflection(cut.peak_force(self.law, HELIX_ANGLE.to_radians()), cut.depth / 2.0)
    }
}

impl ToolSpec {
    /// The milling tool with its cutting data for `material`. Whatever data it states is a cap.
    pub fn rated(&self, field: &str, material: &Material, machine: &MachineLimits) -> Result<(Tool, Rating)> {
        let mut tool = self.with_open_rates().to_mill(field)?;
        let depth = self.choose_section(&mut tool, material);
        let diameter = 2.0 * tool.radius();
        let chip =
            material.chip_share * diameter.min(LARGE_CUTTER) * (diameter / SMALL_CUTTER).clamp(LEAST_CHIP_SHARE, 1.0);
        let feed_per_turn = chip * f64::from(tool.flutes);
        let speed = self.choose_speed(&tool, feed_per_turn, material, machine, field)?;
        let capped = |feed: f64| {
            Limited::by_material(feed).at_most(self.feed, Limit::Tool).at_most(machine.max_feed, Limit::MaxFeed)
        };
        let feed = capped(feed_per_turn * speed.value);
        tool.spindle_speed = speed.value;
        tool.feed = feed.value;
        let thinning = tool.constant_load.map_or(1.0, |load| tool.cut(load.width, 0.0, 0.0).thinning());
        let thinned = capped(feed_per_turn * speed.value * thinning.recip().min(MOST_THINNING_GAIN));
        tool.constant_load = tool.constant_load.map(|load| ConstantLoad { feed: thinned.value, ..load });

        let law = ForceLaw::of(material);
        let beam = self.beam(&tool);
        let mut rating = Rating {
            spindle_speed: speed.by,
            feed: feed.by,
            constant_load_feed: thinned.by,
            depth,
            finish_depth: Limit::Tool,
            law,
            beam,
        };
        let mut tool = lighten(&tool, &mut rating, machine);
        tool.plunge_feed = whole(tool.plunge_feed.min(self.plunge_feed.unwrap_or(f64::INFINITY)));
        Ok((tool, rating))
    }

    /// With the feeds and the speed that it lacks, and the depth of its flutes if it states none.
    pub fn with_rates_for(&self, field: &str, material: &Material, machine: &MachineLimits) -> Result<Self> {
        let (tool, _) = self.rated(field, material, machine)?;
        Ok(Self {
            feed: self.feed.or(Some(tool.top_feed())),
            spindle_speed: self.spindle_speed.or(Some(tool.spindle_speed)),
            depth_of_cut: self.depth_of_cut.or(Some(tool.flute_length)),
            ..self.clone()
        })
    }

    /// Sets the depth of cut and the load. A slot and a deep layer have the same section.
    fn choose_section(&self, tool: &mut Tool, material: &Material) -> Limit {
        let diameter = 2.0 * tool.radius();
        let layer = LAYER_DIAMETERS * diameter;
        let section = material.load_share * diameter * layer;
        let capped = |depth: f64| {
            let depth = Limited::by_material(depth).at_most(Some(tool.flute_length), Limit::Tool);
            depth.at_most(self.depth_of_cut, Limit::Tool)
        };
        let deep = capped(layer);
        let slot = capped(section / diameter);
        let width = (section / deep.value).min(WIDEST_LOAD_SHARE * diameter).min(self.optimal_load.unwrap_or(diameter));
        let load = ConstantLoad { width, feed: tool.feed };
        let in_layers = Tool { depth_of_cut: deep.value, constant_load: Some(load), ..tool.clone() };
        let pays = deep.value > slot.value && in_layers.side_begins_low();
        tool.constant_load = Some(load).filter(|_| pays || self.optimal_load.is_some());
        let depth = if tool.constant_load.is_some() { deep } else { slot };
        tool.depth_of_cut = depth.value;
        let usual = self.depth_of_cut.unwrap_or(tool.flute_length);
        tool.finish_depth = self.finish_depth.unwrap_or(usual).min(tool.flute_length);
        depth.by
    }

    fn choose_speed(
        &self,
        tool: &Tool,
        feed_per_turn: f64,
        material: &Material,
        machine: &MachineLimits,
        field: &str,
    ) -> Result<Limited> {
        let least = machine.min_spindle_speed.unwrap_or(1.0);
        machine.check_speed(self.spindle_speed.unwrap_or(least), field)?;
        let surface_speed = match self.tool_material {
            Some(ToolMaterial::Hss) => material.hss_speed,
            _ if tool.constant_load.is_some() => material.side_speed,
            _ => material.slot_speed,
        };
        let meant = spindle_speed_for(surface_speed, 2.0 * tool.radius());
        let top = machine.max_spindle_speed.or(self.spindle_speed.is_none().then_some(USUAL_TOP_SPEED.max(least)));
        let without_rubbing = |feed: Option<f64>| feed.map(|feed| feed / (RUBBING_SHARE * feed_per_turn));
        let speed = Limited::by_material(meant)
            .at_most(self.spindle_speed, Limit::Tool)
            .at_most(top, Limit::MaxSpindleSpeed)
            .at_most(without_rubbing(self.feed), Limit::Tool)
            .at_most(without_rubbing(machine.max_feed), Limit::MaxFeed);
        let value = whole(speed.value);
        if value >= least {
            return Ok(Limited { value, ..speed });
        }
        if least > MOST_OVERSPEED * meant {
            let [meant, least] = [meant.round(), least].map(figure);
            let complaint = format!(
                "should turn at {meant} rpm in {}, and machine.min_spindle_speed is {least}; use a smaller cutter",
                material.name
            );
            return Err(Error::field(field, complaint));
        }
        Ok(Limited { value: least.ceil(), by: Limit::MinSpindleSpeed })
    }

    fn beam(&self, tool: &Tool) -> Beam {
        let diameter = 2.0 * tool.radius();
        // A tapered mill is as weak as its tip, and a V-bit is as stout as its shank.
        let fluted = self.diameter.unwrap_or(diameter).min(diameter);
        Beam {
            modulus: if self.tool_material == Some(ToolMaterial::Hss) { HSS_MODULUS } else { CARBIDE_MODULUS },
            length: tool.stickout.unwrap_or(tool.flute_length + diameter),
            flute_length: tool.flute_length,
            core_diameter: CORE_SHARE * fluted,
            shank_diameter: 2.0 * tool.shank_radius,
        }
    }
}

/// The tool with smaller cuts, and then with slower feeds, until it asks too much of nothing.
fn lighten(tool: &Tool, rating: &mut Rating, machine: &MachineLimits) -> Tool {
    let mut section = 1.0;
    let mut pace = 1.0;
    if let Some(limit) = exceeded(&scaled(tool, section, pace), rating, machine) {
        rating.depth = limit;
        section =
            greatest_share(LEAST_SECTION, |share| exceeded(&scaled(tool, share, pace), rating, machine).is_none());
    }
    if let Some(limit) = exceeded(&scaled(tool, section, pace), rating, machine) {
        rating.feed = limit;
        rating.constant_load_feed = limit;
        pace = greatest_share(0.0, |share| exceeded(&scaled(tool, section, share), rating, machine).is_none());
    }
    let mut tool = scaled(tool, section, pace);
    let on_wall = |share: f64| overloads(&tool.cut(THIN_CUT, share * tool.finish_depth, tool.feed), rating, machine);
    if let Some(limit) = on_wall(1.0) {
        let share = greatest_share(0.0, |share| on_wall(share).is_none());
        tool.finish_depth = (share * tool.finish_depth).max(tool.slot_depth());
        rating.finish_depth = limit;
    }
    tool
}

/// The tool with shares of its section and of its feeds.
fn scaled(tool: &Tool, section: f64, pace: f64) -> Tool {
    let hundredths = |length: f64| (length * 100.0 + 1e-6).floor().max(1.0) / 100.0;
    let depth_share = if tool.constant_load.is_some() { section.sqrt() } else { section };
    let lighter = |load: ConstantLoad| ConstantLoad {
        width: hundredths(load.width * depth_share),
        feed: whole(load.feed * pace),
    };
    Tool {
        depth_of_cut: hundredths(tool.depth_of_cut * depth_share),
        constant_load: tool.constant_load.map(lighter),
        feed: whole(tool.feed * pace),
        plunge_feed: whole(PLUNGE_SHARE * tool.feed * pace),
        ..tool.clone()
    }
}

/// The first limit that is passed by the heaviest cuts which the planner may make with the tool.
fn exceeded(tool: &Tool, rating: &Rating, machine: &MachineLimits) -> Option<Limit> {
    let diameter = 2.0 * tool.radius();
    let slot = tool.cut(diameter, tool.slot_depth(), tool.feed);
    let layer = tool.constant_load.map(|load| tool.cut(WIDEST_LOAD * load.width, tool.depth_of_cut, load.feed));
    let most_deflection = (DEFLECTION_SHARE * diameter).min(MOST_DEFLECTION);
    [slot].into_iter().chain(layer).find_map(|cut| {
        // The depth of cut begins above the corner.
        let with_corner = Cut { depth: cut.depth + tool.corner_radius, ..cut };
        let bends = || (rating.deflection(&cut) > most_deflection).then_some(Limit::Deflection);
        overloads(&with_corner, rating, machine).or_else(bends)
    })
}

fn overloads(cut: &Cut, rating: &Rating, machine: &MachineLimits) -> Option<Limit> {
    let passes = |needed: f64, limit: Option<f64>| limit.is_some_and(|limit| needed > SPINDLE_SHARE * limit);
    let power = passes(cut.spindle_power(rating.law), machine.spindle_power).then_some(Limit::SpindlePower);
    power.or(passes(cut.torque(rating.law), machine.spindle_torque).then_some(Limit::SpindleTorque))
}

/// The greatest share from `least` up that fits, or `least`. The whole is known not to.
fn greatest_share(mut least: f64, fits: impl Fn(f64) -> bool) -> f64 {
    let mut most = 1.0;
    for _ in 0..BISECTIONS {
        let middle = (least + most) / 2.0;
        if fits(middle) { least = middle } else { most = middle }
    }
    least
}

/// A feed or a speed, as a post prints it.
fn whole(rate: f64) -> f64 {
    rate.floor().max(1.0)
}

#[cfg(test)]
mod tests {
    use serde_json::{Value, json};

    use super::*;
    use crate::shop::MaterialSpec;

    const FREE: MachineLimits = MachineLimits { max_spindle_speed: Some(60_000.0), ..MachineLimits::NONE };

    /// A stubby 10 mm flat with four flutes, with `changes`.
    fn try_rate(changes: Value, material: &str, machine: MachineLimits) -> Result<(Tool, Rating)> {
        let mut spec =
            json!({"number": 1, "shape": "flat", "diameter": 10, "flutes": 4, "flute_length": 22, "stickout": 24});
        spec.as_object_mut().unwrap().extend(changes.as_object().unwrap().clone());
        let material = MaterialSpec::Named(material.into()).to_material().unwrap();
        serde_json::from_value::<ToolSpec>(spec).unwrap().rated("tools[0]", &material, &machine)
    }

    fn in_steel(changes: Value, machine: MachineLimits) -> (Tool, Rating) {
        try_rate(changes, "steel-1018", machine).unwrap()
    }

    fn heaviest(tool: &Tool) -> Cut {
        let load = tool.constant_load.unwrap();
        tool.cut(WIDEST_LOAD * load.width, tool.depth_of_cut, load.feed)
    }

    #[test]
    fn a_flat_mill_in_mild_steel_gets_the_tables_speed_and_a_thinned_chip() {
        let (tool, rating) = in_steel(json!({}), FREE);
        // 140 m/min, and 0.06 mm on each of four teeth. A tenth of the diameter thins that to three fifths.
        assert_eq!([tool.spindle_speed, tool.feed, tool.plunge_feed], [4456.0, 1069.0, 356.0]);
        assert_eq!(tool.constant_load, Some(ConstantLoad { width: 1.0, feed: 1782.0 }));
        assert_eq!([tool.depth_of_cut, tool.finish_depth, tool.slot_depth()], [20.0, 22.0, 2.0]);
        assert_eq!([rating.spindle_speed, rating.feed, rating.depth], [Limit::Material; 3]);
    }

    #[test]
    fn a_ball_slots_at_the_slot_speed_and_high_speed_steel_turns_at_its_own() {
        let (ball, _) = in_steel(json!({"shape": "ball"}), FREE);
        assert_eq!((ball.spindle_speed, ball.depth_of_cut, ball.constant_load), (3214.0, 2.0, None));
        assert_eq!(in_steel(json!({"tool_material": "hss"}), FREE).0.spindle_speed, 859.0);
    }

    #[test]
    fn what_a_tool_states_is_a_cap_and_never_raises_anything() {
        let low =
            json!({"feed": 900, "plunge_feed": 50, "spindle_speed": 4000, "depth_of_cut": 12, "optimal_load": 0.5});
        let (tool, rating) = in_steel(low, FREE);
        assert_eq!([tool.spindle_speed, tool.top_feed(), tool.plunge_feed], [4000.0, 900.0, 50.0]);
        assert_eq!([tool.depth_of_cut, tool.finish_depth, tool.constant_load.unwrap().width], [12.0, 12.0, 0.5]);
        assert_eq!([rating.spindle_speed, rating.feed, rating.depth], [Limit::Tool; 3]);
        let high = json!({"feed": 9000, "spindle_speed": 40000, "optimal_load": 5});
        assert_eq!(in_steel(high, FREE).0, in_steel(json!({}), FREE).0);
    }

    #[test]
    fn the_heaviest_cut_uses_most_of_a_weak_spindle_and_never_all() {
        for most in [0.05, 0.4, 1.5] {
            let (tool, rating) = in_steel(json!({}), MachineLimits { spindle_power: Some(most), ..FREE });
            let power = heaviest(&tool).spindle_power(rating.law);
            assert!(power < most && power > 0.75 * most && rating.depth == Limit::SpindlePower, "{power}");
        }
        let (tool, rating) = in_steel(json!({}), MachineLimits { spindle_torque: Some(2.0), ..FREE });
        assert!((1.5..2.0).contains(&heaviest(&tool).torque(rating.law)) && rating.depth == Limit::SpindleTorque);
    }

    #[test]
    fn a_long_tool_takes_less_until_its_tip_gives_a_hundredth_of_its_diameter() {
        let (tool, rating) = in_steel(json!({"stickout": 50}), FREE);
        assert!(tool.depth_of_cut < 15.0 && rating.depth == Limit::Deflection);
        let slot = tool.cut(10.0, tool.slot_depth(), tool.feed);
        assert!((0.09..=0.1).contains(&rating.deflection(&heaviest(&tool)).max(rating.deflection(&slot))));
    }

    #[test]
    fn a_slow_machine_slows_the_spindle_before_the_edge_rubs_and_a_router_cannot_cut_titanium() {
        let (tool, rating) = in_steel(json!({}), MachineLimits { max_feed: Some(240.0), ..FREE });
        assert_eq!((tool.top_feed(), tool.spindle_speed, rating.spindle_speed), (240.0, 2000.0, Limit::MaxFeed));
        let router = MachineLimits { min_spindle_speed: Some(8000.0), ..FREE };
        assert_eq!(in_steel(json!({}), router).1.spindle_speed, Limit::MinSpindleSpeed);
        let refusal = try_rate(json!({}), "titanium-6al4v", router).unwrap_err().to_string();
        assert!(refusal.contains("1751 rpm") && refusal.contains("min_spindle_speed is 8000"), "{refusal}");
    }
}
