package dev.caryatid.console;

import static java.util.Objects.requireNonNull;

import dev.caryatid.process.codec.Codec;
import dev.caryatid.sdk.BusException;
import dev.caryatid.sdk.BusOptions;
import dev.caryatid.sdk.Delivery;
import dev.caryatid.sdk.Inbox;
import dev.caryatid.sdk.MessageBus;
import dev.caryatid.sdk.Overflow;
import io.vertx.core.Context;
import io.vertx.core.Vertx;
import io.vertx.core.http.HttpServerRequest;
import io.vertx.core.http.HttpServerResponse;
import java.time.Duration;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CountDownLatch;
import org.jspecify.annotations.Nullable;

/**
 * Streams the messages that match a pattern as lines of JSON. A tail is an inbox that drops its
 * oldest message, read at a pace that people can follow, so it never holds a publisher back.
 */
final class Tails {
  private static final int MAX_TAILS = 8;
  private static final int MAX_SHOWN = 2000;
  private static final Duration PACE = Duration.ofMillis(25);
  private static final Duration KEEP_ALIVE = Duration.ofSeconds(10);
  private static final BusOptions LOSSY =
      BusOptions.defaults().queueSize(64).overflow(Overflow.DROP_OLDEST);

  /** {@code skipped} is a total. A line without a topic only keeps the connection open. */
  record Line(@Nullable String topic, @Nullable String message, long skipped) {}

  private final MessageBus bus;
  private final Codec codec;
  private final Set<Thread> threads = ConcurrentHashMap.newKeySet();
  private volatile boolean stopped;

  Tails(MessageBus bus, Codec codec) {
    this.codec = codec;
    this.bus = bus;
  }

  void open(HttpServerRequest request) {
    String pattern;
    try {
      pattern = request.getParam("pattern", "");
    } catch (IllegalArgumentException malformed) {
      Routes.send(request.response(), 400, "the query is malformed");
      return;
    }
    if (stopped || threads.size() >= MAX_TAILS) {
      Routes.send(
          request.response(),
          503,
          stopped ? "the process is stopping" : MAX_TAILS + " tails are open already");
      return;
    }
    Context loop = requireNonNull(Vertx.currentContext());
    Thread thread =
        Thread.ofVirtual()
            .name("console tail")
            .unstarted(() -> follow(pattern, request.response(), loop));
    request.response().closeHandler(none -> thread.interrupt());
    threads.add(thread);
    thread.start();
  }

  /** Ends every tail, so that a stop does not count what they have not read as abandoned. */
  void stop() throws InterruptedException {
    stopped = true;
    for (Thread thread : threads) {
      thread.interrupt();
      thread.join();
    }
  }

  private void follow(String pattern, HttpServerResponse response, Context loop) {
    try (Inbox<Object> inbox = bus.inbox(pattern, Object.class, LOSSY)) {
      Optional<Delivery<Object>> next = Optional.empty();
      while (!stopped && !response.closed()) {
        var line =
            new Line(
                next.map(Delivery::topic).orElse(null),
                next.map(delivery -> codec.display(delivery.message(), MAX_SHOWN)).orElse(null),
                inbox.dropped());
        write(Observatory.json(line) + "\n", response, loop);
        Thread.sleep(PACE);
        next = inbox.read(KEEP_ALIVE);
      }
      response.end();
    } catch (BusException refused) {
      if (response.headWritten()) {
        response.end();
      } else {
        Routes.send(response, 400, String.valueOf(refused.getMessage()));
      }
    } catch (InterruptedException gone) {
      response.reset();
    } finally {
      threads.remove(Thread.currentThread());
    }
  }

  private static void write(String line, HttpServerResponse response, Context loop)
      throws InterruptedException {
    var written = new CountDownLatch(1);
    loop.runOnContext(
        none -> {
          if (!response.headWritten()) {
            response.setChunked(true).putHeader("content-type", "application/x-ndjson");
          }
          response.write(line).onComplete(done -> written.countDown());
        });
    written.await();
  }
}
