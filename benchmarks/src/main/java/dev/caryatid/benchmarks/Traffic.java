package dev.caryatid.benchmarks;

/** A sender, and a subscriber and an echoing handler that it reaches only through a broker. */
interface Traffic {
  int BODY_BYTES = 100;

  /** Sends one message, waiting only for room in the window of unconfirmed ones. */
  void publish() throws Exception;

  /** Waits until every message is confirmed. */
  void flush() throws Exception;

  /** Sends one request without waiting for its reply. */
  void request() throws Exception;

  void close() throws Exception;
}
