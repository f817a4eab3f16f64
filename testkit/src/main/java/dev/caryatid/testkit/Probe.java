package dev.caryatid.testkit;

import static org.junit.jupiter.api.Assertions.assertEquals;

import dev.caryatid.sdk.Delivery;
import dev.caryatid.sdk.MessageBus;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.TimeUnit;

/**
 * The messages that a test has overheard, or the requests that a stub has answered, in order. It
 * keeps up to 65,536; then their senders wait.
 */
public final class Probe<T> {
  private static final int MAX_KEPT = 65_536;

  private final TestProcess process;
  private final String pattern;
  private final BlockingQueue<Delivery<T>> heard = new LinkedBlockingQueue<>(MAX_KEPT);

  Probe(TestProcess process, String pattern) {
    this.process = process;
    this.pattern = pattern;
  }

  void add(String topic, T message) throws InterruptedException {
    heard.put(new Delivery<>(topic, message));
  }

  MessageBus.Handler<T> keeping(MessageBus.Handler<? super T> handler) {
    return (topic, request) -> {
      add(topic, request);
      return handler.onRequest(topic, request);
    };
  }

  /** Waits up to 10 seconds for the next message, and returns it. */
  public T expect() {
    return expectDelivery().message();
  }

  /** Waits for the next message, and fails unless it equals this one. */
  public void expect(T expected) {
    assertEquals(expected, expect(), "the next message on " + pattern);
  }

  /** Waits for the next message, and returns it with its topic. */
  public Delivery<T> expectDelivery() {
    process.start();
    Delivery<T> next;
    try {
      next = heard.poll(TestProcess.PATIENCE.toNanos(), TimeUnit.NANOSECONDS);
    } catch (InterruptedException e) {
      throw Waits.interrupted(e);
    }
    if (next == null) {
      throw new AssertionError("no message came on " + pattern + process.hints());
    }
    return next;
  }

  /** Waits until the process is idle, and fails if a message has come. */
  public void expectNone() {
    process.awaitIdle();
    if (!heard.isEmpty()) {
      throw new AssertionError("expected no message on " + pattern + ", but got " + heard.peek());
    }
  }
}
