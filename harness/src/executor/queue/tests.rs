use std::pin::pin;
use std::task::{Context, Poll, Waker};
use std::time::Duration;

use super::*;
use crate::corpus::{Corpus, Instance, Selection, Source};
use crate::executor::Ran;
use crate::sandbox::{Ending, Mechanism, Outcome};

struct Notebook {
    instance: Instance,
    recorded: RefCell<Vec<Case>>,
}

impl Coordinator for Notebook {
    fn task(&self, case: &Case) -> Task {
        Task {
            case: case.clone(),
            stamp: "now".into(),
            instance: self.instance.clone(),
            reducer: None,
            reduction: None,
            afterwards: Default::default(),
            check: None,
        }
    }
    fn tally(&self, _: &mut dyn Iterator<Item = &Case>) -> Tally {
        Tally::default()
    }
    fn record(&self, finished: Finished) -> Result<bool> {
        let is_current = finished.stamp == "now";
        self.recorded.borrow_mut().extend(is_current.then_some(finished.case));
        Ok(is_current)
    }
    fn sync(&self) -> Result<()> {
        Ok(())
    }
    fn meet(&self, _: &str, _: &Machine) -> Result<()> {
        Ok(())
    }
    fn say(&self, _: &str) {}
}

/// Formula `index` of `instance`, or its reduction.
fn case(instance: &str, index: Option<u32>) -> Case {
    Case {
        instance: instance.into(),
        mode: "m".into(),
        examination: index.map(|_| "e".into()),
        index,
        repeat: 1,
    }
}

fn queue(cases: &[Case]) -> (Queue, Rc<Notebook>) {
    let instance = Corpus::open(&Source::Builtin).unwrap().select(&Selection::default()).unwrap().remove(0);
    let notebook = Rc::new(Notebook { instance, recorded: RefCell::default() });
    (Queue::new(notebook.clone(), cases.to_vec()), notebook)
}

fn take(queue: &Queue, held: &[&str]) -> Poll<Option<Case>> {
    let held: Vec<_> = held.iter().map(|&name| name.into()).collect();
    let taken = pin!(queue.take(&held)).poll(&mut Context::from_waker(Waker::noop()));
    taken.map(|task| task.map(|task| task.case))
}

fn finish(queue: &Queue, case: &Case, stamp: &str) {
    let outcome = Outcome {
        pace: None,
        ending: Ending::Exited(0),
        wall: Duration::ZERO,
        cpu: Duration::ZERO,
        waited: Duration::ZERO,
        peak_memory: 0,
        lines: Vec::new(),
        log: String::new(),
        figures: Default::default(),
        mechanism: Mechanism { namespaces: true, cgroup: false },
    };
    let ran = Ran::Reduction { command: Vec::new(), outcome, stats: None, import: None };
    let (host, processor) = Default::default();
    queue.finish(Finished { case: case.clone(), stamp: stamp.into(), host, processor, ran }).unwrap();
}

#[test]
fn a_host_gets_an_instance_that_it_holds_or_else_one_that_nobody_does() {
    let (queue, _) = queue(&[0, 1, 2].map(|index| [case("a", Some(index)), case("b", Some(index))]).concat());
    assert_eq!(take(&queue, &[]), Poll::Ready(Some(case("a", Some(0)))));
    assert_eq!(take(&queue, &[]), Poll::Ready(Some(case("b", Some(0)))));
    assert_eq!(take(&queue, &["b"]), Poll::Ready(Some(case("b", Some(1)))));
    assert_eq!(take(&queue, &[]), Poll::Ready(Some(case("a", Some(1)))));
}

#[test]
fn checks_wait_for_their_reduction_while_other_instances_go_on() {
    let cases = [case("a", None), case("a", Some(0)), case("b", Some(0))];
    let (queue, _) = queue(&cases);
    assert_eq!(take(&queue, &["a"]), Poll::Ready(Some(cases[0].clone())));
    assert_eq!(take(&queue, &["a"]), Poll::Ready(Some(cases[2].clone())));
    assert_eq!(take(&queue, &["a"]), Poll::Pending);
    finish(&queue, &cases[0], "now");
    assert_eq!(take(&queue, &["a"]), Poll::Ready(Some(cases[1].clone())));
}

#[test]
fn a_case_that_was_given_back_is_recorded_once_whoever_finishes_it() {
    let only = case("a", Some(0));
    let (queue, notebook) = queue(std::slice::from_ref(&only));
    assert!(queue.claim(&only).is_some() && queue.claim(&only).is_none());
    assert_eq!(take(&queue, &[]), Poll::Pending);
    queue.give_back(&only);
    finish(&queue, &only, "before a change");
    assert_eq!(take(&queue, &[]), Poll::Ready(Some(only.clone())));
    finish(&queue, &only, "now");
    finish(&queue, &only, "now");
    queue.give_back(&only);
    assert_eq!(take(&queue, &[]), Poll::Ready(None));
    assert_eq!(*notebook.recorded.borrow(), [only]);
}
