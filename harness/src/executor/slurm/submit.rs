//! Turns the waiting cases into job arrays.

use std::collections::HashSet;
use std::ffi::OsString;
use std::iter::Peekable;
use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{Context as _, Result, anyhow};
use humantime::format_duration;

use super::bounds::Bounds;
use super::commands::Unanswered;
use super::options::{self, Choices};
use super::packing::Load;
use super::submission::{Submission, Terms};
use super::tracking::Tracker;
use crate::config::Slurm;
use crate::executor::Unworkable;
use crate::executor::bundle::{self, Bundle};
use crate::executor::node::Layout;
use crate::executor::{Context, Task};
use crate::store::Case;

/// Unless the config says otherwise, jobs are filled up to this time at least: shorter ones cost the
/// scheduler more than they gain.
const SHORTEST_JOB: Duration = Duration::from_secs(30 * 60);

pub struct Submitter<'a> {
    config: &'a Slurm,
    choices: Choices,
    context: &'a Context,
    folder: &'a Path,
    cluster: Option<Cluster>,
}

/// What is found out, or set up, before the first submission.
#[derive(Clone)]
struct Cluster {
    bounds: Bounds,
    /// Copies, so that queued jobs are safe from a rebuild or an upgrade.
    binary: PathBuf,
    z3: Option<PathBuf>,
}

impl<'a> Submitter<'a> {
    pub fn new(config: &'a Slurm, choices: Choices, context: &'a Context, folder: &'a Path) -> Self {
        Self { config, choices, context, folder, cluster: None }
    }

    pub async fn submit(&mut self, tracker: &mut Tracker<'_>) -> Result<()> {
        let (queue, most) = (&self.context.queue, self.config.max_jobs.get());
        let waiting = queue.waiting();
        if waiting.is_empty() || tracker.jobs() >= most {
            return Ok(());
        }
        let cluster = self.cluster().await?;
        let limit = self.config.time.map(|time| time.0).into_iter().chain(cluster.bounds.time).min();
        let target = self.target(limit, most - tracker.jobs())?;
        let mut tasks = waiting.iter().filter_map(|case| queue.claim(case)).peekable();
        let mut sent = Ok(());
        while sent.is_ok() && tracker.jobs() < most && tasks.peek().is_some() {
            let size = cluster.bounds.array.min(most - tracker.jobs());
            let (submission, batches, time) = self.write(&mut tasks, size, target)?;
            sent = self.send(&submission, &batches, time, &cluster).await;
            tracker.follow(submission, batches);
        }
        // Looking ahead has claimed one task.
        tasks.take(1).for_each(|task| queue.give_back(&task.case));
        sent
    }

    async fn cluster(&mut self) -> Result<Cluster> {
        if let Some(cluster) = &self.cluster {
            return Ok(cluster.clone());
        }
        let bounds =
            Bounds::ask(&self.choices, |warning| self.context.queue.say(&format!("warning: {warning}")))
                .await?;
        let z3 = petribench_checker::z3().ok().map(|z3| self.keep(&Bundle::of(&z3.path)?)).transpose()?;
        Ok(self.cluster.insert(Cluster { bounds, binary: self.keep(&Bundle::own_binary()?)?, z3 }).clone())
    }

    fn keep(&self, bundle: &Bundle) -> Result<PathBuf> {
        let copy = bundle.place_in(self.folder);
        if !copy.exists() {
            bundle::unpack(bundle.pack()?, &bundle.hash, self.folder)
                .with_context(|| format!("cannot write {}", copy.display()))?;
        }
        Ok(copy)
    }

    /// How long to make each job: as the config says, or else long enough for `jobs` to hold all the work.
    fn target(&self, limit: Option<Duration>, jobs: usize) -> Result<Duration> {
        let (queue, empty) = (&self.context.queue, Load::new(self.config.slots.get()));
        let (mut all, mut longest) = (empty.clone(), Duration::ZERO);
        for task in queue.waiting().iter().map(|case| queue.peek(case)) {
            let alone = empty.clone().with(&task).time();
            if let Some(limit) = limit.filter(|&limit| alone > limit) {
                let [needs, has] =
                    [alone, limit].map(|time| format_duration(Duration::from_secs(time.as_secs())));
                let cause = anyhow!(
                    "{} may need {needs}, and a job has {has}; lower `limits.wall` or `limits.reduce`, or \
                     choose another `slurm.time` or partition",
                    task.case
                );
                return Err(cause.context(Unworkable));
            }
            (all, longest) = (all.with(&task), longest.max(alone));
        }
        // Each job may waste the length of one task, and repeat one reduction.
        let enough = (all.time() / jobs as u32 + 2 * longest).max(SHORTEST_JOB);
        let wanted = self.config.time.map_or(enough, |time| time.0);
        Ok([limit, self.choices.time].into_iter().flatten().fold(wanted, Duration::min))
    }

    /// Writes up to `size` batches. Returns their cases, and the time that the longest may take.
    fn write(
        &self,
        tasks: &mut Peekable<impl Iterator<Item = Task>>,
        size: usize,
        target: Duration,
    ) -> Result<(Submission, Vec<HashSet<Case>>, Duration)> {
        let slots = self.config.slots.get();
        let layout = Layout { limits: self.context.limits, slots: Some(slots), oversubscribe: false };
        let terms = Terms { layout, protected: self.context.protected.clone() };
        let submission = Submission::create(self.folder, &terms)
            .with_context(|| format!("cannot write to {}", self.folder.display()))?;
        submission.set_clusters(&self.choices.clusters)?;
        let (mut batches, mut time) = (Vec::new(), Duration::ZERO);
        while batches.len() < size && tasks.peek().is_some() {
            let (mut batch, mut load) = (Vec::new(), Load::new(slots));
            while let Some(task) =
                tasks.next_if(|task| batch.is_empty() || load.clone().with(task).time() <= target)
            {
                load = load.with(&task);
                batch.push(task);
            }
            submission.add_batch(batches.len(), &batch)?;
            batches.push(batch.into_iter().map(|task| task.case).collect());
            time = time.max(load.time());
        }
        Ok((submission, batches, time))
    }

    async fn send(
        &self,
        submission: &Submission,
        batches: &[HashSet<Case>],
        time: Duration,
        cluster: &Cluster,
    ) -> Result<()> {
        let (jobs, minutes) = (batches.len(), time.as_millis().div_ceil(60_000));
        let mut arguments: Vec<OsString> =
            options::request(self.config, self.context.limits, minutes).into_iter().map(Into::into).collect();
        // Last, so that they hold whatever the user's options say: tracking depends on them.
        arguments.push(format!("--job-name={}", submission.name()).into());
        arguments.extend([format!("--array=0-{}", jobs - 1).into(), "--no-requeue".into()]);
        let z3 = cluster.z3.clone().unwrap_or_default();
        arguments.extend(
            [submission.script(), cluster.binary.clone(), submission.folder.clone(), z3].map(Into::into),
        );
        let sent = self.choices.clusters.sbatch(arguments).await;
        match &sent {
            Ok(()) => {
                submission.accept()?;
                let cases = self.context.queue.tally(batches.iter().flatten());
                self.context.queue.say(&format!("submitted {cases} as an array of {jobs} x {minutes} min"));
            }
            Err(error) if error.is::<Unanswered>() => {}
            Err(error) => {
                submission.remove();
                if self.config.request_memory && error.to_string().to_lowercase().contains("mem") {
                    self.context
                        .queue
                        .say("if this site forbids --mem, set `request_memory: false` under `slurm`");
                }
            }
        }
        sent
    }
}
