//! Who runs when. An examination tells a ledger which facts it needs, and an agenda shares the time among the
//! activities that supply them. Only the paper's procedure stands apart.

pub mod activity;
pub mod agenda;
pub mod backend;
pub mod colours;
pub mod facts;
pub mod ledger;
pub mod paper;
pub mod portfolio;
pub mod restart;
pub mod task;
