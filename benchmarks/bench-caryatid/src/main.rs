//! One publisher and one subscriber in a Rust Caryatid process, in rounds as `bin/bench` asks.

use anyhow::Result;
use caryatid_process::Process;
use caryatid_sdk::{module, Context};
use config::{Config, File, FileFormat};
use std::sync::Arc;
use std::time::{Duration, Instant};
use tokio::io::{stdin, AsyncBufReadExt, BufReader};
use tokio::sync::mpsc::unbounded_channel;

const BATCH: u64 = 100_000;
const TOPIC: &str = "bench.publish.one";
const CONFIG: &str = "
[module.bench]
[message-bus.internal]
class = 'in-memory'
subscriber-queue-size = 1024
[[message-router.route]]
pattern = '#'
bus = 'internal'";

#[module(
    message_type(String),
    name = "bench",
    description = "Publishes and counts"
)]
pub struct Bench;

impl Bench {
    async fn init(&self, context: Arc<Context<String>>, _: Arc<Config>) -> Result<()> {
        let (counted, mut batches) = unbounded_channel();
        let mut subscription = context.subscribe("bench.publish.*").await?;
        context.run(async move {
            let mut count = 0;
            while subscription.read().await.is_ok() {
                count += 1;
                if count % BATCH == 0 {
                    counted.send(()).expect("the publisher has gone");
                }
            }
        });

        let bus = context.clone();
        context.run(async move {
            let message = Arc::new("hello".to_string());
            let mut rounds = BufReader::new(stdin()).lines();
            println!("ready");
            while let Ok(Some(line)) = rounds.next_line().await {
                let (millis, _) = line.split_once(' ').expect("two numbers");
                let round = Duration::from_millis(millis.parse().expect("milliseconds"));
                let (start, mut sent) = (Instant::now(), 0);
                while sent == 0 || start.elapsed() < round {
                    for _ in 0..BATCH {
                        bus.publish(TOPIC, message.clone()).await.expect("publish");
                    }
                    batches.recv().await.expect("the subscriber has gone");
                    sent += BATCH;
                }
                println!("{}", sent as f64 / start.elapsed().as_secs_f64());
            }
            std::process::exit(0);
        });
        Ok(())
    }
}

#[tokio::main]
async fn main() -> Result<()> {
    let source = File::from_str(CONFIG, FileFormat::Toml);
    let config = Arc::new(Config::builder().add_source(source).build()?);
    let mut process = Process::<String>::create(config).await;
    Bench::register(&mut process);
    process.run().await
}
