//! A peer on Rust Caryatid 0.2.0. The README beside this crate lists its topics.

#[path = "../../rust-caryatid/src/messages.rs"]
mod messages;
#[path = "../../rust-caryatid/src/settings.rs"]
mod settings;

use anyhow::Result;
use caryatid_module_rest_server::RESTServer;
use caryatid_process::Process;
use caryatid_sdk::messages::{GetRESTResponse, RESTRequest, RESTResponse};
use caryatid_sdk::{module, Context, MessageBounds, MessageBusExt, Module};
use config::Config;
use messages::{describe, recognise, summarise, Message};
use serde_json::Value;
use settings::topic;
use std::future::ready;
use std::sync::Arc;

fn serve<M: MessageBounds>(context: &Context<M>, kind: &str, answer: fn(&M) -> M) -> Result<()> {
    let bus = &context.message_bus;
    bus.handle(&topic(&format!("{kind}.ask")), move |message| {
        ready(Arc::new(answer(&message)))
    })?;

    for (name, relayed) in [("event", false), ("relay", true)] {
        let (out, seen) = (bus.clone(), topic(&format!("{kind}.seen")));
        bus.subscribe(&topic(&format!("{kind}.{name}")), move |mut message| {
            let (out, seen) = (out.clone(), seen.clone());
            async move {
                if relayed {
                    let java = topic("java");
                    message = out.request(&java, message).await.expect("request");
                }
                out.publish(&seen, Arc::new(answer(&message)))
                    .await
                    .expect("publish");
            }
        })?;
    }
    Ok(())
}

#[module(
    message_type(Message),
    name = "typed",
    description = "Answers typed and REST messages"
)]
pub struct Typed;

impl Typed {
    fn init(&self, context: Arc<Context<Message>>, _: Arc<Config>) -> Result<()> {
        context
            .message_bus
            .handle(&topic("rest.post.peer"), |request| {
                let body = summarise(&request);
                ready(Arc::new(Message::RESTResponse(RESTResponse {
                    code: 201,
                    body,
                })))
            })?;
        serve(&context, "typed", recognise)
    }
}

#[module(
    message_type(Value),
    name = "json",
    description = "Answers JSON messages"
)]
pub struct Json;

impl Json {
    fn init(&self, context: Arc<Context<Value>>, _: Arc<Config>) -> Result<()> {
        serve(&context, "json", describe)
    }
}

#[tokio::main]
async fn main() -> Result<()> {
    tracing_subscriber::fmt()
        .with_writer(std::io::stderr)
        .init();
    let mut typed = Process::<Message>::create(settings::typed()?).await;
    Typed::register(&mut typed);
    RESTServer::<Message>::register(&mut typed);
    let mut json = Process::<Value>::create(settings::json()?).await;
    Json::register(&mut json);
    tokio::try_join!(typed.run(), json.run())?;
    Ok(())
}
