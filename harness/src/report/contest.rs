//! Sets a report's modes beside the entrants of the Model Checking Contest, by the contest's score.

mod published;
mod score;
mod standing;
mod tables;
#[cfg(test)]
mod tests;
mod unpack;
mod value;

pub use published::Published;
pub use score::Rules;
pub use standing::Standing;
