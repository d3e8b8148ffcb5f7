//! The paper's categories of instances: by our reduction ratio, or as a file gives them.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::context::join;
use crate::store::{Bands, Reduction, Run, Stats, distinct};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Category {
    /// No place was removed. The paper left such instances out.
    None,
    Low,
    Good,
    High,
    Full,
    /// One that a file names and the paper lacks, by its position among the file's labels.
    Other(usize),
    /// The reduction failed or has not run yet, or the file lacks the instance.
    Unknown,
}

impl Category {
    pub const PAPER: [Self; 4] = [Self::Low, Self::Good, Self::High, Self::Full];

    pub fn of(stats: &Stats) -> Self {
        Self::at(stats.ratio())
    }

    fn at(ratio: f64) -> Self {
        match ratio {
            1.0.. => Self::Full,
            0.5.. => Self::High,
            0.25.. => Self::Good,
            ratio if ratio > 0.0 => Self::Low,
            _ => Self::None,
        }
    }

    pub fn ratios(self) -> &'static str {
        match self {
            Self::None => "0",
            Self::Low => "]0, 0.25[",
            Self::Good => "[0.25, 0.5[",
            Self::High => "[0.5, 1[",
            Self::Full => "1",
            Self::Other(_) => "",
            Self::Unknown => "?",
        }
    }
}

/// The category of each instance.
pub struct Categories<'a> {
    source: Source<'a>,
}

enum Source<'a> {
    Reductions { modes: String, by_instance: FxHashMap<&'a str, Category> },
    File { bands: &'a Bands, by_label: FxHashMap<&'a str, Category>, spans: BTreeMap<Category, Span> },
}

/// The least and the greatest ratio of a band, in percent.
type Span = (f64, f64);

impl<'a> Categories<'a> {
    pub fn under(run: &'a Run, rules: &'a str) -> Self {
        let by_instance =
            reduced(run, rules).map(|(instance, stats)| (instance, Category::of(stats))).collect();
        Self { source: Source::Reductions { modes: modes_with(run, rules), by_instance } }
    }

    /// A label is the name of a category, a ratio, or a band of ratios, which belongs where its middle does.
    pub fn from_file(bands: &'a Bands) -> Self {
        let mut all = Vec::from_iter(bands.labels.iter().map(|label| span(label)));
        // Nobody means percent by ratios that are all at most 1.
        if all.iter().flatten().all(|span| span.1 <= 1.0) && !bands.labels.iter().any(|it| it.contains('%')) {
            all.iter_mut().flatten().for_each(|span| *span = (100.0 * span.0, 100.0 * span.1));
        }
        let (mut by_label, mut spans) = (FxHashMap::default(), BTreeMap::<_, Span>::new());
        for (position, (label, span)) in bands.labels.iter().zip(all).enumerate() {
            let mut known = Category::PAPER.into_iter().chain([Category::None]);
            let named = known.find(|category| format!("{category:?}").eq_ignore_ascii_case(label));
            let category = span.map(|(low, high)| Category::at(low.midpoint(high) / 100.0)).or(named);
            let category = category.unwrap_or(Category::Other(position));
            by_label.insert(label.as_str(), category);
            if let Some((low, high)) = span {
                let all = spans.entry(category).or_insert((low, high));
                *all = (all.0.min(low), all.1.max(high));
            }
        }
        Self { source: Source::File { bands, by_label, spans } }
    }

    /// Those of the file if there is one; or else under the paper's rules, or the run's first rule set.
    pub fn of_run(run: &'a Run, bands: Option<&'a Bands>) -> Option<Self> {
        let rules = rule_sets(run).into_iter().min_by_key(|&rules| rules != "paper");
        bands.map(Self::from_file).or_else(|| Some(Self::under(run, rules?)))
    }

    pub fn of(&self, instance: &str) -> Category {
        let category = match &self.source {
            Source::Reductions { by_instance, .. } => by_instance.get(instance),
            Source::File { bands, by_label, .. } => bands.of(instance).and_then(|label| by_label.get(label)),
        };
        category.copied().unwrap_or(Category::Unknown)
    }

    pub fn name(&self, category: Category) -> String {
        match (category, &self.source) {
            (Category::Other(position), Source::File { bands, .. }) => bands.labels[position].clone(),
            _ => format!("{category:?}"),
        }
    }

    /// The ratios of the category's instances.
    pub fn ratios(&self, category: Category) -> String {
        match self.spans().find(|&(other, _)| other == category) {
            Some((_, (low, high))) if low == high => percent(low) + "%",
            Some((_, (low, high))) => format!("{}-{}%", percent(low), percent(high)),
            None => category.ratios().into(),
        }
    }

    pub fn are_from_file(&self) -> bool {
        matches!(self.source, Source::File { .. })
    }

    /// A sentence on where they come from.
    pub fn origin(&self) -> String {
        match &self.source {
            Source::Reductions { modes, .. } => format!("Categories are by the reductions of {modes}."),
            Source::File { .. } => "Categories come from a file, not from the reductions here.".into(),
        }
    }

    /// The paper's categories that a band of the file reaches across. Only together do they hold the
    /// same instances as in the paper.
    pub fn overlapped(&self) -> Vec<Category> {
        // In `25-50`, the upper end is where the next band starts.
        let below = |ratio: f64| (ratio / 100.0).next_down();
        let crossing = self.spans().filter(|(_, (low, high))| low < high).map(|(_, (low, high))| {
            (Category::at(low / 100.0).max(Category::Low), Category::at(below(high)))
        });
        let reach = crossing.filter(|(low, high)| low < high).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)));
        let is_reached =
            |category: &Category| reach.is_some_and(|(low, high)| (low..=high).contains(category));
        Category::PAPER.into_iter().filter(is_reached).collect()
    }

    fn spans(&self) -> impl Iterator<Item = (Category, Span)> {
        let spans = match &self.source {
            Source::File { spans, .. } => Some(spans),
            Source::Reductions { .. } => None,
        };
        spans.into_iter().flatten().map(|(&category, &span)| (category, span))
    }
}

/// Of a label such as `30-49`, `37.5%` or `100`.
fn span(label: &str) -> Option<Span> {
    let number = |text: &str| {
        let number = text.trim().trim_end_matches('%').trim().replace(',', ".").parse().ok();
        number.filter(|number| (0.0..=100.0).contains(number))
    };
    let (low, high) = label.split_once(['-', '–']).unwrap_or((label, label));
    number(low).zip(number(high)).filter(|(low, high)| low <= high)
}

fn percent(value: f64) -> String {
    ((value * 10.0).round() / 10.0).to_string()
}

/// The names of the modes that share a rule set. A reader knows those, and not how the set is spelled.
pub fn modes_with(run: &Run, rules: &str) -> String {
    let modes = run.manifest.modes.iter().filter(|mode| mode.reduces_by(rules));
    join(modes.map(|mode| &mode.name))
}

/// The run's rule sets other than `none`, in the order of its modes.
pub fn rule_sets(run: &Run) -> Vec<&str> {
    distinct(
        run.manifest.modes.iter().filter_map(|mode| mode.reduce.as_deref()).filter(|&rules| rules != "none"),
    )
}

/// The instances whose reduction by a rule set succeeded.
pub fn reduced<'a>(run: &'a Run, rules: &'a str) -> impl Iterator<Item = (&'a str, &'a Stats)> {
    successes(run, rules).map(|(reduction, stats)| (&*reduction.instance, stats))
}

/// The reductions by a rule set that succeeded.
pub fn successes<'a>(run: &'a Run, rules: &'a str) -> impl Iterator<Item = (&'a Reduction, &'a Stats)> {
    let under_rules = run.reductions.iter().filter(move |reduction| &*reduction.rules == rules);
    under_rules.filter_map(|reduction| Some((reduction, reduction.stats.as_ref().ok()?)))
}
