package dev.caryatid.rest;

import io.vertx.core.Context;
import java.util.ArrayList;
import java.util.List;

/**
 * Puts one event loop's requests on the bus, and keeps the slow part of that off the loop.
 *
 * <p>A remote bus encodes a request on the caller's thread, and a body is inflated, copied and
 * checked against its charset. So requests go to two threads, one for small bodies and one for
 * large, and a large body delays no small one. Only a small request in a process without a remote
 * bus is sent by the loop itself, as that costs less than waking a thread.
 *
 * <p>Small requests are sent once the loop has read all that has come, so that a thread or a worker
 * is woken for all of them rather than for each.
 */
final class Dispatcher {
  /** Copying and checking this much takes a few microseconds. */
  static final int MAX_SMALL_BODY = 16 << 10;

  private final Context loop;
  private final Backend backend;
  private List<BusCall> batch = new ArrayList<>();

  Dispatcher(Context loop, Backend backend) {
    this.loop = loop;
    this.backend = backend;
  }

  /** Called on the event loop. */
  void add(BusCall call) {
    if (call.isLarge()) {
      backend.large.execute(call::send);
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
    if (backend.mayEncode) {
      backend.small.execute(() -> calls.forEach(BusCall::send));
    } else {
      calls.forEach(BusCall::send);
    }
  }
}
