package dev.caryatid.sdk;

/** What happens to a message for a subscription whose queue is full. */
public enum Overflow {
  /** The publisher waits. Over a broker, the broker's queue takes the backlog first. */
  BLOCK,
  /** The arriving message is dropped and counted. */
  DROP_NEWEST,
  /** The message that has waited longest is dropped and counted. */
  DROP_OLDEST
}
