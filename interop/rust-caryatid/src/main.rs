//! A peer on current Rust Caryatid. The README beside this crate lists its topics.

mod messages;
mod settings;

use anyhow::Result;
use caryatid_module_rest_server::messages::{GetRESTResponse, RESTRequest, RESTResponse};
use caryatid_module_rest_server::RESTServer;
use caryatid_process::Process;
use caryatid_sdk::{module, Context, MessageBounds};
use config::Config;
use messages::{describe, recognise, summarise, Message};
use serde_json::Value;
use settings::topic;
use std::future::ready;
use std::sync::Arc;

async fn serve<M: MessageBounds>(
    context: Arc<Context<M>>,
    kind: &str,
    answer: fn(&M) -> M,
) -> Result<()> {
    context.handle(&topic(&format!("{kind}.ask")), move |message| {
        ready(Arc::new(answer(&message)))
    });

    let mut events = context.subscribe(&topic(&format!("{kind}.event"))).await?;
    let (bus, seen) = (context.clone(), topic(&format!("{kind}.seen")));
    context.run(async move {
        while let Ok((_, message)) = events.read().await {
            bus.publish(&seen, Arc::new(answer(&message)))
                .await
                .expect("publish");
        }
    });

    let mut relays = context.subscribe(&topic(&format!("{kind}.relay"))).await?;
    let (bus, java, seen) = (
        context.clone(),
        topic("java"),
        topic(&format!("{kind}.seen")),
    );
    context.run(async move {
        while let Ok((_, message)) = relays.read().await {
            let reply = bus.request(&java, message).await.expect("request");
            bus.publish(&seen, Arc::new(answer(&reply)))
                .await
                .expect("publish");
        }
    });
    Ok(())
}

#[module(
    message_type(Message),
    name = "typed",
    description = "Answers typed and REST messages"
)]
pub struct Typed;

impl Typed {
    async fn init(&self, context: Arc<Context<Message>>, _: Arc<Config>) -> Result<()> {
        context.handle(&topic("rest.post.peer"), |request| {
            let response = RESTResponse::with_text(201, &summarise(&request));
            ready(Arc::new(Message::RESTResponse(response)))
        });
        serve(context, "typed", recognise).await
    }
}

#[module(
    message_type(Value),
    name = "json",
    description = "Answers JSON messages"
)]
pub struct Json;

impl Json {
    async fn init(&self, context: Arc<Context<Value>>, _: Arc<Config>) -> Result<()> {
        serve(context, "json", describe).await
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
