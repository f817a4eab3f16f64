package dev.caryatid.rest;

import dev.caryatid.sdk.rest.RestResponse;
import io.vertx.core.Context;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** One event loop's event streams. Those with the same pattern share a feed. */
final class EventStreams {
  private final Context loop;
  private final Backend backend;
  private final Map<String, EventFeed> feeds = new HashMap<>();
  private boolean beating;
  private boolean stopped;

  EventStreams(Context loop, Backend backend) {
    this.loop = loop;
    this.backend = backend;
  }

  /** Calls {@code begin} once every later message will reach the stream, or else {@code refuse}. */
  void join(
      String pattern,
      Function<EventFeed, @Nullable EventStream> begin,
      Consumer<RestResponse> refuse) {
    if (stopped || !backend.limits.streams.tryTake(1)) {
      refuse.accept(stopped ? Responses.STOPPING : Responses.BUSY);
      return;
    }
    if (!beating) {
      beating = true;
      loop.owner()
          .setPeriodic(
              backend.settings.heartbeat().toMillis(), timer -> all().forEach(EventFeed::beat));
    }
    feeds
        .computeIfAbsent(
            pattern,
            unused -> new EventFeed(pattern, loop, backend, ended -> feeds.remove(pattern, ended)))
        .join(new EventFeed.Joiner(begin, refuse));
  }

  void stop() {
    stopped = true;
    all().forEach(feed -> feed.end(Responses.STOPPING));
  }

  private List<EventFeed> all() {
    return List.copyOf(feeds.values());
  }
}
