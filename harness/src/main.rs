//! The `petribench` command.

// First, so that its macros reach every other module.
#[macro_use]
mod streams;

mod cli;
mod config;
mod corpus;
mod executor;
mod exit;
mod history;
mod judge;
mod lock;
mod plan;
mod report;
mod run;
mod sandbox;
mod scalar;
mod store;

use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};

use crate::exit::Exit;

const EXAMPLES: &str = "\
Examples:
  petribench get-z3                    get the solver, once after installing
  petribench init                      write petribench.yaml, a config to start from
  petribench run petribench.yaml       run it, and write the report
  petribench download mcc:2020 --instances 'Kanban-PT-*'
  petribench check net.pnml --formula 'AG (p1 + p2 <= 3)'
  petribench reduce net.pnml --reduce paper

Exit status: 0 fine, 1 a wrong verdict or a regression, 2 bad usage or input, 3 the run is incomplete.";

/// Benchmarks Petri net model checkers on the Model Checking Contest's models.
#[derive(Parser)]
#[command(version, after_help = EXAMPLES)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    #[command(flatten)]
    Runs(cli::runs::Command),
    #[command(flatten)]
    Reports(cli::reports::Command),
    #[command(flatten)]
    Checker(petribench_checker::Command),
    #[command(flatten)]
    Setup(cli::setup::Command),
    #[command(flatten)]
    Hosts(cli::hosts::Command),
}

fn main() -> ExitCode {
    let ended = match Cli::parse().command {
        Command::Runs(command) => command.run(),
        Command::Reports(command) => command.run(),
        Command::Checker(command) => cli::checks::run(command),
        Command::Setup(command) => command.run(Cli::command),
        Command::Hosts(command) => command.run(),
    };
    match ended {
        Ok(exit) => exit.into(),
        Err(error) if streams::reader_has_left(&error) => ExitCode::from(streams::CLOSED_PIPE),
        Err(error) => {
            eprintln!("error: {error:#}");
            Exit::BadInput.into()
        }
    }
}
