//! Runs cases on this machine's cores.

use std::rc::Rc;

use anyhow::Result;
use tokio::task::JoinSet;

use super::{Context, Queue, Runner};

/// Works on the queue in up to `wanted` slots, until it is finished.
pub async fn drive(context: &Context, wanted: Option<usize>) -> Result<()> {
    let runner = Rc::new(Runner::new(context.protected.clone()).await?);
    let slots = runner.machine().slots(&context.limits, wanted)?;
    for warning in slots.warning.iter().chain(&runner.warning()) {
        context.queue.say(&format!("warning: {warning}"));
    }
    context.queue.meet(&runner.machine().name, runner.machine())?;
    let mut workers = JoinSet::new();
    for cpus in slots.cpus {
        workers.spawn_local(work(context.queue.clone(), runner.clone(), cpus));
    }
    while let Some(ended) = workers.join_next().await {
        ended??;
    }
    Ok(())
}

async fn work(queue: Rc<Queue>, runner: Rc<Runner>, cpus: Vec<usize>) -> Result<()> {
    while let Some(task) = queue.take(&runner.held()).await {
        queue.finish(runner.run(&task, &cpus).await?)?;
    }
    Ok(())
}
