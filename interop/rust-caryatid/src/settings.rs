//! The configuration of both Rust peers, from the environment.

use anyhow::Result;
use config::{Config, File, FileFormat};
use std::env;
use std::sync::Arc;

pub fn topic(name: &str) -> String {
    format!("{}.{name}", env::var("PREFIX").expect("PREFIX is not set"))
}

/// A process has one message type, so typed and JSON messages take a process each.
pub fn typed() -> Result<Arc<Config>> {
    let (port, rest) = (env::var("PORT")?, topic("rest"));
    on_broker(&format!(
        "[module.typed]\n[module.rest-server]\nport = {port}\ntopic = '{rest}'"
    ))
}

pub fn json() -> Result<Arc<Config>> {
    on_broker("[module.json]")
}

fn on_broker(modules: &str) -> Result<Arc<Config>> {
    let url = env::var("AMQP_URL")?;
    let toml = format!(
        "{modules}
        [message-bus.external]
        class = 'rabbit-mq'
        url = '{url}'
        request-timeout = 60
        [message-correlator]
        timeout = 60
        [message-router]
        request-timeout = 60
        [[message-router.route]]
        pattern = '#'
        bus = 'external'"
    );
    let source = File::from_str(&toml, FileFormat::Toml);
    Ok(Arc::new(Config::builder().add_source(source).build()?))
}
