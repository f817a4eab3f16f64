package dev.caryatid.rest;

import dev.caryatid.process.topic.Topics;
import io.vertx.core.http.HttpServerRequest;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Logs a line for each response, on a thread of its own so that a slow log holds up no client. */
final class AccessLog {
  private static final int MAX_WAITING = 10_000;
  private static final int MAX_PATH = 300;

  private final Logger log;
  private final ExecutorService thread;
  private final Budget waiting = new Budget(MAX_WAITING);
  private final AtomicLong skipped = new AtomicLong();

  AccessLog(Logger servers, ExecutorService thread) {
    this.log = LoggerFactory.getLogger(servers.getName() + ".access");
    this.thread = thread;
  }

  /** The query is left out, as it may hold credentials. */
  void add(HttpServerRequest request, String id, int code, long bytes, long nanos) {
    if (!waiting.tryTake(1)) {
      skipped.incrementAndGet();
      return;
    }
    String client = request.remoteAddress().hostAddress();
    String line =
        Topics.escape(request.method().name() + " " + request.uri().split("\\?", 2)[0], MAX_PATH);
    thread.execute(
        () -> {
          waiting.give(1);
          log.info(
              "{} {} {} {} bytes {} ms {}",
              client,
              line,
              code,
              bytes,
              TimeUnit.NANOSECONDS.toMillis(nanos),
              id);
          long lost = skipped.getAndSet(0);
          if (lost > 0) {
            log.warn("{} lines were left out, as the log could not keep up", lost);
          }
        });
  }

  void close() throws InterruptedException {
    thread.shutdown();
    var unused = thread.awaitTermination(1, TimeUnit.SECONDS);
  }
}
