//! The `petribench` command.
#![allow(dead_code)]

mod cli;
mod config;
mod corpus;
mod executor;
mod exit;
mod history;
mod judge;
mod plan;
mod remote;
mod report;
mod run;
mod sandbox;
mod store;

use std::process::ExitCode;

use clap::{Parser, Subcommand};

use crate::exit::Exit;

/// Benchmarks Petri net model checkers on the Model Checking Contest's models.
#[derive(Parser)]
#[command(version)]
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
    Checker(petricheck::Command),
    #[command(flatten)]
    Setup(cli::setup::Command),
    #[command(flatten)]
    Hosts(cli::hosts::Command),
}

fn main() -> ExitCode {
    let ended = match Cli::parse().command {
        Command::Runs(command) => command.run(),
        Command::Reports(command) => command.run(),
        Command::Checker(command) => command.run().map(|()| Exit::Fine).map_err(Into::into),
        Command::Setup(command) => command.run(),
        Command::Hosts(command) => command.run(),
    };
    ended
        .unwrap_or_else(|error| {
            eprintln!("error: {error:#}");
            Exit::BadInput
        })
        .into()
}
