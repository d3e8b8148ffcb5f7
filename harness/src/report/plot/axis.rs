//! Linear and logarithmic axes with round ticks.

use std::ops::Range;

use plotters::coord::ranged1d::{KeyPointHint, NoDefaultFormatting, Ranged, ValueFormatter};

const MOST_TICKS: usize = 7;

#[derive(Clone, Debug)]
pub struct Axis {
    pub title: String,
    pub low: f64,
    pub high: f64,
    logarithmic: bool,
    ticks: Vec<f64>,
}

impl Axis {
    /// An axis with at most `most_ticks` steps between its ticks, which are whole numbers.
    pub fn linear(title: &str, low: f64, high: f64, most_ticks: u32) -> Self {
        let high = high.max(low + 1.0);
        let least = (high - low) / f64::from(most_ticks);
        let step =
            round_numbers(1.0, high.max(high - low) * 10.0, &[1.0, 2.0, 5.0]).find(|&step| step >= least);
        let step = step.unwrap_or(least);
        let multiples = (low / step).ceil() as i64..=(high / step).floor() as i64;
        let ticks = multiples.map(|multiple| multiple as f64 * step).collect();
        Self { title: title.into(), low, high, logarithmic: false, ticks }
    }

    /// An axis for times, with a tick at its upper end, which is the limit.
    pub fn logarithmic(title: &str, low: f64, high: f64) -> Self {
        let mut axis = Self { title: title.into(), low, high, logarithmic: true, ticks: Vec::new() };
        let mantissas: &[f64] = if high / low > 150.0 { &[1.0] } else { &[1.0, 3.0] };
        axis.ticks = round_numbers(low, high, mantissas).filter(|&tick| axis.share(tick) < 0.88).collect();
        axis.ticks.push(high);
        axis
    }

    /// An axis for a tool's figures, which can have any magnitude. It is logarithmic if they span decades.
    pub fn fitting(title: &str, low: f64, high: f64) -> Self {
        let mut axis = Self { title: title.into(), low, high, logarithmic: false, ticks: Vec::new() };
        if low > 0.0 && high / low >= 100.0 {
            let (first, last) = (low.log10().floor() as i32, high.log10().ceil() as i32);
            let exponents = (first..=last).step_by(((last - first) as usize).div_ceil(MOST_TICKS));
            axis.ticks = exponents.map(|exponent| 10f64.powi(exponent)).collect();
            return Self { low: 10f64.powi(first), high: 10f64.powi(last), logarithmic: true, ..axis };
        }
        // The ticks are those of a hundred or more whole steps, scaled.
        let (low, high) = (low.min(0.0), if low == 0.0 && high == 0.0 { 1.0 } else { high.max(0.0) });
        let unit = 10f64.powf((high - low).log10().floor() - 2.0);
        let whole = Self::linear(title, low / unit, high / unit, MOST_TICKS as u32);
        Self { low, high, ticks: whole.ticks.iter().map(|tick| tick * unit).collect(), ..axis }
            .padded(0.0, 0.04)
    }

    /// Adds room at both ends, as shares of the length, and no tick.
    pub fn padded(self, below: f64, above: f64) -> Self {
        Self { low: self.at(-below), high: self.at(1.0 + above), ..self }
    }

    /// How far along the axis a value lies, from 0 to 1.
    pub fn share(&self, value: f64) -> f64 {
        let scale = |value: f64| if self.logarithmic { value.ln() } else { value };
        (scale(value) - scale(self.low)) / (scale(self.high) - scale(self.low))
    }

    /// The inverse of `share`.
    pub fn at(&self, share: f64) -> f64 {
        if self.logarithmic {
            self.low * (self.high / self.low).powf(share)
        } else {
            self.low + (self.high - self.low) * share
        }
    }
}

/// The given multiples of the powers of ten, between two bounds.
fn round_numbers(low: f64, high: f64, mantissas: &[f64]) -> impl Iterator<Item = f64> {
    let powers =
        (low.log10().floor() as i32..=high.log10().ceil() as i32).map(|exponent| 10f64.powi(exponent));
    let numbers = powers.flat_map(move |power| mantissas.iter().map(move |mantissa| mantissa * power));
    numbers.filter(move |&number| number >= low * 0.999 && number <= high)
}

impl Ranged for Axis {
    type FormatOption = NoDefaultFormatting;
    type ValueType = f64;

    fn map(&self, value: &f64, (start, end): (i32, i32)) -> i32 {
        start + (f64::from(end - start) * self.share(*value).clamp(0.0, 1.0)).round() as i32
    }

    fn key_points<Hint: KeyPointHint>(&self, hint: Hint) -> Vec<f64> {
        if hint.weight().allow_light_points() { Vec::new() } else { self.ticks.clone() }
    }

    fn range(&self) -> Range<f64> {
        self.low..self.high
    }
}

impl ValueFormatter<f64> for Axis {
    fn format(value: &f64) -> String {
        // Six characters have room beside an axis.
        if *value == 0.0 || (0.999e-4..1e6).contains(&value.abs()) {
            return ((value * 1e6).round() / 1e6).to_string();
        }
        format!("{value:.2e}").replace("0e", "e").replace(".0e", "e")
    }
}
