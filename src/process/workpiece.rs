//! The part, its stock and its fixtures, checked against each other.

use crate::error::{Error, Result};
use crate::geometry::{Bounds, INCH, Point, Triangle};
use crate::part::StockToLeave;
use crate::shop::Tool;
use crate::text::figure;

/// A part longer than this, in mm, is more likely a slip in the units than a real one.
const LONGEST_LIKELY: f64 = 4000.0;
/// So is one shorter than this many diameters of the smallest cutter.
const FEWEST_DIAMETERS: f64 = 3.0;
/// A stock that the job gives bears out the size of a part that is at least this long, in mm. A shorter one may be in
/// inches, together with its stock.
const SHORTEST_BORNE_OUT: f64 = 10.0;
/// The units that a file's lengths may have been meant in, largest first.
const OTHER_UNITS: [(&str, f64); 3] = [("m", 1000.0), ("in", INCH), ("cm", 10.0)];
/// A part that is scaled by a unit still fits its stock if it is this much larger, which is rounding.
const ROUNDING: f64 = 1.02;
/// It suits its stock if that is at most this many times as large.
const ROOMIEST: f64 = 1.5;

/// Everything on the machine's table, in mm.
pub struct Workpiece {
    /// With any stock that is to be left on it.
    pub part: Vec<Triangle>,
    pub stock_to_leave: Option<StockToLeave>,
    pub fixtures: Vec<Triangle>,
    /// The box around the part as it is drawn.
    pub bounds: Bounds,
    pub stock: Bounds,
    stock_is_given: bool,
    pub floor: f64,
}

impl Workpiece {
    /// With the floor at the stock's bottom. The stock is by default the part's own box.
    pub fn new(part: Vec<Triangle>, fixtures: Vec<Triangle>, stock: Option<Bounds>) -> Result<Self> {
        let bounds = Bounds::around(part.iter().flatten().copied()).ok_or(Error::field("part", "has no triangles"))?;
        let stock_is_given = stock.is_some();
        let stock = match stock {
            Some(stock) => stock,
            None if bounds.size().min() < 0.001 => {
                let complaint = format!("is missing, and the part's own box of {} has no volume", dimensions(&bounds));
                return Err(Error::field("stock", complaint + "; give a stock, and check the part's units"));
            }
            None => bounds,
        };
        Ok(Self { floor: stock.min.z, part, stock_to_leave: None, fixtures, bounds, stock, stock_is_given })
    }

    /// Refuses a part that this stock cannot yield, and warns of one that it yields only some of.
    pub fn check_fit(&self, tolerance: f64) -> Result<Vec<String>> {
        let (part, stock) = (&self.bounds, &self.stock);
        let spans = |k: usize| {
            let [a, b, c, d] = [part.min[k], part.max[k], stock.min[k], stock.max[k]].map(figure);
            format!("it spans {a} to {b} in {}, and the stock {c} to {d}", ["X", "Y", "Z"][k])
        };
        let refuse = |place: &str, k: usize| {
            let remedy = "change the stock, or the part's units, rotate or translate";
            Err(Error::field("part", format!("{place} its stock: {}; {remedy}", spans(k))))
        };
        if let Some(k) = (0..2).find(|&k| part.min[k] >= stock.max[k] || part.max[k] <= stock.min[k]) {
            return refuse("lies outside", k);
        }
        if part.max.z < stock.min.z {
            return refuse("lies below", 2);
        }
        // A stock may be a window on a larger part, which may be taller elsewhere.
        let over_stock = |p: &&Point| (0..2).all(|k| (stock.min[k]..=stock.max[k]).contains(&p[k]));
        let too_high = |z: f64| z > stock.max.z + tolerance;
        if part.min.z >= stock.max.z || self.part.iter().flatten().filter(over_stock).any(|p| too_high(p.z)) {
            return refuse("stands above", 2);
        }
        let beyond = (0..3).filter(|&k| (stock.min[k] - part.min[k]).max(part.max[k] - stock.max[k]) > tolerance);
        Ok(beyond.map(|k| format!("the part reaches outside its stock: {}", spans(k))).collect())
    }

    /// A warning, if the part's size suggests that its units are wrong.
    pub fn doubt_size(&self, tools: &[Tool]) -> Option<String> {
        self.doubt_beside_stock().or_else(|| self.doubt_beside_tools(tools)).or_else(|| {
            let size = dimensions(&self.bounds);
            let is_huge = self.bounds.size().max() > LONGEST_LIKELY;
            is_huge.then(|| format!("the part measures {size}; check part.units and part.scale"))
        })
    }

    /// That the part would still fit its stock in a larger unit, or would only fit it in a smaller one.
    fn doubt_beside_stock(&self) -> Option<String> {
        // How many times the part could grow along all three axes. A flat one has no say in its third.
        let room = self.stock.size().component_div(&self.bounds.size()).iter().copied().fold(f64::INFINITY, f64::min);
        let fits = |scale: f64| scale <= room * ROUNDING;
        let [part, stock] = [&self.bounds, &self.stock].map(dimensions);
        if let Some((unit, _)) = OTHER_UNITS.iter().find(|&&(_, mm)| fits(mm)) {
            return Some(format!(
                "the part measures only {part}, in a stock of {stock}; if its file is in another unit, set part.units, \
                 such as \"{unit}\""
            ));
        }
        let (_, mm) = OTHER_UNITS.iter().find(|&&(_, mm)| fits(1.0 / mm) && room * mm <= ROOMIEST)?;
        Some(format!(
            "the part measures {part}, about {mm} times its stock of {stock}; check part.units, and give the stock in mm"
        ))
    }

    fn doubt_beside_tools(&self, tools: &[Tool]) -> Option<String> {
        let longest = self.bounds.size().max();
        let finest = 2.0 * tools.iter().map(Tool::radius).reduce(f64::min)?;
        // A face mill may be nearly as large as its part, or larger.
        let is_borne_out = self.stock_is_given && longest >= SHORTEST_BORNE_OUT;
        (longest < FEWEST_DIAMETERS * finest && !is_borne_out).then(|| {
            format!(
                "the part measures only {}, and the smallest cutter {} mm; if its file is in inches or metres, set part.units",
                dimensions(&self.bounds),
                figure(finest)
            )
        })
    }
}

/// The height below which nothing is cut.
pub fn floor_in(floor: Option<f64>, stock: &Bounds) -> Result<f64> {
    let floor = floor.unwrap_or(stock.min.z) + 0.0;
    if (stock.min.z..stock.max.z).contains(&floor) {
        return Ok(floor);
    }
    let [floor, bottom, top] = [floor, stock.min.z, stock.max.z].map(figure);
    Err(Error::field("floor", format!("is at Z{floor}; it must lie in the stock, from Z{bottom} to below Z{top}")))
}

fn dimensions(bounds: &Bounds) -> String {
    let [x, y, z] = <[f64; 3]>::from(bounds.size()).map(figure);
    format!("{x} x {y} x {z} mm")
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::shop::testing::tool;

    /// The doubt about a part of this size, in this stock, beside a flat cutter of this diameter.
    fn doubt(part: [f64; 3], stock: Option<[f64; 3]>, diameter: f64) -> String {
        let from_origin = |size: [f64; 3]| Bounds { min: Point::origin(), max: size.into() };
        let workpiece = Workpiece {
            part: Vec::new(),
            stock_to_leave: None,
            fixtures: Vec::new(),
            bounds: from_origin(part),
            stock: from_origin(stock.unwrap_or(part)),
            stock_is_given: stock.is_some(),
            floor: 0.0,
        };
        let cutter = tool(&format!(r#""shape": "flat", "diameter": {diameter}, "flute_length": 6"#));
        workpiece.doubt_size(&[cutter]).unwrap_or_default()
    }

    #[test]
    fn a_part_that_would_fit_its_stock_in_another_unit_is_doubted_by_that_name() {
        let stock = Some([101.6, 101.6, 25.4]);
        assert!(doubt([4.0, 4.0, 1.0], stock, 1.0).ends_with("set part.units, such as \"in\""));
        assert!(doubt([0.1, 0.1, 0.0], stock, 1.0).ends_with("\"m\""));
        assert!(doubt([10.0, 9.0, 2.0], stock, 1.0).ends_with("\"cm\""));
        assert!(doubt([2540.0, 2540.0, 508.0], stock, 1.0).contains("25.4 times its stock"));
        // A small part in a large sheet is as thick as the sheet.
        assert_eq!(doubt([20.0, 20.0, 12.0], Some([600.0, 600.0, 12.0]), 3.0), "");
    }

    #[test]
    fn a_large_cutter_casts_doubt_only_on_a_part_that_no_stock_bears_out() {
        assert_eq!(doubt([60.0, 30.0, 9.0], Some([60.0, 30.0, 10.0]), 50.0), "");
        for stock in [None, Some([4.0, 4.0, 1.0])] {
            assert!(doubt([4.0, 4.0, 1.0], stock, 3.0).contains("the smallest cutter 3 mm"));
        }
    }
}
