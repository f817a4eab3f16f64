package dev.caryatid.bridge;

import com.google.protobuf.MessageLite;

/** Where a method sends its results. Each call waits for the client to make room. */
interface Replies {
  /** Tells the client that its stream is set up, before there is anything to send. */
  void begin() throws InterruptedException;

  void send(MessageLite message) throws InterruptedException;
}
