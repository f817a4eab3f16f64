//! The messages of both Rust peers. The crate root supplies its release's REST types.

use crate::{GetRESTResponse, RESTRequest, RESTResponse};
use serde::{Deserialize, Serialize};
use serde_json::{json, Value};
use std::collections::BTreeMap;
use std::time::Duration;

#[derive(Clone, Debug, Default, Deserialize, Serialize)]
pub enum Message {
    #[default]
    Ping,
    None(()),
    Empty {},
    Text(String),
    Pair(i32, String),
    Placed {
        order_id: i64,
    },
    Bytes(Vec<u8>),
    Floats(Vec<f32>, Vec<f64>),
    Integers(Vec<i64>, u64),
    Options {
        present: Option<String>,
        absent: Option<i32>,
    },
    Letter(char),
    Wait(Duration),
    Counts(BTreeMap<String, i32>),
    Batch(Vec<Message>),
    Ledger {
        epoch: i64,
        deposits: BTreeMap<Credential, u64>,
        leaders: BTreeMap<Slot, (String, u64)>,
        retired: BTreeMap<(String, u64), bool>,
        stakes: Vec<(String, u64)>,
    },
    RESTRequest(RESTRequest),
    RESTResponse(RESTResponse),
}

#[derive(Clone, Debug, Deserialize, Eq, Ord, PartialEq, PartialOrd, Serialize)]
pub enum Credential {
    Key(String),
    Abstain,
}

#[derive(Clone, Debug, Deserialize, Eq, Ord, PartialEq, PartialOrd, Serialize)]
pub struct Slot {
    epoch: i64,
    index: i32,
}

impl From<RESTRequest> for Message {
    fn from(request: RESTRequest) -> Self {
        Self::RESTRequest(request)
    }
}

impl GetRESTResponse for Message {
    fn get_rest_response(&self) -> Option<RESTResponse> {
        match self {
            Self::RESTResponse(response) => Some(response.clone()),
            _ => None,
        }
    }
}

fn samples() -> Vec<Message> {
    vec![
        Message::Ping,
        Message::None(()),
        Message::Empty {},
        Message::Text("café 🏛".into()),
        Message::Pair(-1, "a".into()),
        Message::Placed { order_id: 7 },
        Message::Bytes(vec![0, 23, 24, 128, 255]),
        Message::Floats(vec![1.5, 0.1], vec![1.0, -0.0, 0.1, 1e300, f64::INFINITY]),
        Message::Integers(vec![i64::MIN, -25, 0, 65536, i64::MAX], u64::MAX),
        Message::Options {
            present: Some("here".into()),
            absent: None,
        },
        Message::Letter('é'),
        Message::Wait(Duration::from_millis(1500)),
        Message::Counts(BTreeMap::from([("a".into(), 1)])),
        Message::Batch(vec![Message::Ping, Message::Placed { order_id: 8 }]),
        Message::Ledger {
            epoch: 9,
            deposits: BTreeMap::from([(Credential::Key("aa".into()), 5), (Credential::Abstain, 6)]),
            leaders: BTreeMap::from([(Slot { epoch: 9, index: 1 }, ("a".into(), 1))]),
            retired: BTreeMap::from([(("b".into(), 2), true)]),
            stakes: vec![("a".into(), 1), ("b".into(), 2)],
        },
    ]
}

/// Our own copy of a sample, so that a misreading cannot cancel out as it could in an echo.
pub fn recognise(message: &Message) -> Message {
    let seen = format!("{message:?}");
    samples()
        .into_iter()
        .find(|sample| format!("{sample:?}") == seen)
        .unwrap_or(Message::Text(format!("not a sample: {seen}")))
}

/// A JSON message, and the text of what was read.
pub fn describe(value: &Value) -> Value {
    json!({"value": value, "text": value.to_string()})
}

/// What a REST request said.
pub fn summarise(message: &Message) -> String {
    match message {
        Message::RESTRequest(r) => format!("{} {} {}", r.method, r.path, r.body),
        other => format!("not a REST request: {other:?}"),
    }
}
