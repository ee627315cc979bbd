//! The options for reading a Verilog design.

use clap::Args;

use crate::api::Input;

#[derive(Args)]
#[command(next_help_heading = "Options for Verilog")]
pub(super) struct DesignArgs {
    /// The top module [default: the only one]
    #[arg(long, value_name = "MODULE")]
    top: Option<String>,

    /// Set a parameter of the top module to a value in Verilog's notation; may be repeated
    #[arg(long = "param", value_name = "NAME=VALUE", value_parser = parameter)]
    parameters: Vec<(String, String)>,

    /// Take the cover statements as the properties, in place of the assertions
    #[arg(long)]
    pub(super) cover: bool,
}

/// Splits the argument of `--param` into name and value.
fn parameter(text: &str) -> Result<(String, String), String> {
    let (name, value) = text.split_once('=').ok_or("expected NAME=VALUE, such as WIDTH=8")?;
    Ok((name.to_owned(), value.to_owned()))
}

impl DesignArgs {
    pub(super) fn apply_to(&self, mut input: Input) -> Input {
        input = self.top.iter().fold(input, |input, top| input.top(top));
        input =
            self.parameters.iter().fold(input, |input, (name, value)| input.parameter(name, value));
        input.cover(self.cover)
    }
}
