package dev.caryatid.rest;

import dev.caryatid.sdk.Config;
import io.vertx.core.Context;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;

/**
 * Puts requests on the bus, and keeps the slow part of that off the event loop.
 *
 * <p>A remote bus encodes a request on the caller's thread, and a body is copied and checked
 * against its charset. So requests go to two threads, one for small bodies and one for large, and a
 * large body delays no small one. Only a small request in a process without a remote bus is sent by
 * the loop itself, as that costs less than waking a thread. {@code max-requests} bounds the
 * threads' queues. They are platform threads, so busy modules cannot keep them from running.
 *
 * <p>Small requests are sent once the loop has read all that has come, so that a thread or a worker
 * is woken for all of them rather than for each.
 */
final class Dispatcher {
  /** Copying and checking this much takes a few microseconds. */
  private static final int MAX_SMALL_BODY = 16 << 10;

  private static final String IN_MEMORY = "in-memory";

  private final Context loop;
  private final boolean mayEncode;
  private final ExecutorService small = thread("caryatid-rest-small");
  private final ExecutorService large = thread("caryatid-rest-large");
  private List<BusCall> batch = new ArrayList<>();

  Dispatcher(Context loop, Config root) {
    this.loop = loop;
    mayEncode = root.has("message-bus") && hasRemoteBus(root.getTable("message-bus"));
  }

  /** A bus whose class is spelled in any other way counts as remote, which is always safe. */
  private static boolean hasRemoteBus(Config buses) {
    return buses.keys().stream()
        .filter(buses::has)
        .anyMatch(id -> !buses.getTable(id).getString("class", IN_MEMORY).equals(IN_MEMORY));
  }

  /** The thread starts with its first task. Tasks are dropped once the connections are closing. */
  private static ExecutorService thread(String name) {
    return new ThreadPoolExecutor(
        1,
        1,
        0,
        TimeUnit.SECONDS,
        new LinkedBlockingQueue<>(),
        Thread.ofPlatform().daemon().name(name).factory(),
        new ThreadPoolExecutor.DiscardPolicy());
  }

  /** Called on the event loop. */
  void add(BusCall call) {
    if (call.bodyLength() > MAX_SMALL_BODY) {
      large.execute(call::send);
      return;
    }
    if (batch.isEmpty()) {
      loop.runOnContext(unused -> flush());
    }
    batch.add(call);
  }

  /** Sends the small requests without waiting for more. Called on the event loop. */
  void flush() {
    if (batch.isEmpty()) {
      return;
    }
    List<BusCall> calls = batch;
    batch = new ArrayList<>();
    if (mayEncode) {
      small.execute(() -> calls.forEach(BusCall::send));
    } else {
      calls.forEach(BusCall::send);
    }
  }

  /** Runs work that can block, such as logging. Any thread may call this. */
  void offLoop(Runnable work) {
    if (Context.isOnEventLoopThread()) {
      small.execute(work);
    } else {
      work.run();
    }
  }

  /** Waits until the requests that have been flushed are on the bus. Not for the event loop. */
  void awaitSent(Duration limit) throws InterruptedException {
    var sent = new CountDownLatch(2);
    small.execute(sent::countDown);
    large.execute(sent::countDown);
    // A request that comes too late for the bus is still answered, with a 503.
    var unused = sent.await(limit.toMillis(), TimeUnit.MILLISECONDS);
  }

  void close() {
    small.shutdown();
    large.shutdown();
  }
}
