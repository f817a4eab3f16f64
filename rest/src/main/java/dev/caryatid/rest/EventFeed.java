package dev.caryatid.rest;

import dev.caryatid.http.HttpHost;
import dev.caryatid.process.topic.Topics;
import dev.caryatid.process.watch.EventsOnly;
import dev.caryatid.sdk.BusOptions;
import dev.caryatid.sdk.InvalidTopicException;
import dev.caryatid.sdk.MessageBus;
import dev.caryatid.sdk.Overflow;
import dev.caryatid.sdk.Subscription;
import dev.caryatid.sdk.rest.RestResponse;
import io.vertx.core.Context;
import java.io.ByteArrayOutputStream;
import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Queue;
import java.util.Set;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Consumer;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import tools.jackson.databind.JsonNode;

/**
 * One subscription, and the streams on one event loop that get its messages. Each message is
 * written as text once, and the streams share those bytes.
 *
 * <p>The subscription drops rather than hold a publisher back. After a drop or a message that
 * cannot be shown, the streams are ended, so that no client misses an event without knowing.
 *
 * <p>The subscriber's thread fills {@code fresh}, and only the loop touches the rest.
 */
final class EventFeed implements MessageBus.Subscriber<JsonNode>, EventsOnly {
  private static final BusOptions OPTIONS =
      BusOptions.defaults().queueSize(16_384).overflow(Overflow.DROP_NEWEST);

  /** A client that waits for its stream, and has a place in {@link Limits#streams}. */
  record Joiner(Function<EventFeed, @Nullable EventStream> begin, Consumer<RestResponse> refuse) {}

  /** Events that are counted in {@link Limits#events} until the last stream lets go of them. */
  final class Chunk {
    final byte[] bytes;
    private int holders = 1;

    private Chunk(byte[] bytes) {
      this.bytes = bytes;
    }

    void hold() {
      holders++;
    }

    void release() {
      if (--holders == 0) {
        backend.limits.events.give(bytes.length);
      }
    }
  }

  final String pattern;

  private final Context loop;
  private final Backend backend;
  private final Consumer<EventFeed> onEnd;
  private final Queue<byte[]> fresh = new ConcurrentLinkedQueue<>();
  private final AtomicBoolean scheduled = new AtomicBoolean();
  private final List<Joiner> joiners = new ArrayList<>();
  private final Set<EventStream> streams = new LinkedHashSet<>();
  private @Nullable Subscription subscription;
  private boolean ended;

  EventFeed(String pattern, Context loop, Backend backend, Consumer<EventFeed> onEnd) {
    this.pattern = pattern;
    this.loop = loop;
    this.backend = backend;
    this.onEnd = onEnd;
    // Subscribing may wait for a broker or for peers.
    Thread.startVirtualThread(this::subscribe);
  }

  private void subscribe() {
    try {
      Subscription opened = backend.bus.subscribe(pattern, JsonNode.class, OPTIONS, this);
      loop.runOnContext(turn -> subscribed(opened));
    } catch (RuntimeException failure) {
      backend.warn("no events on {}", Topics.quote(pattern), failure.getMessage());
      loop.runOnContext(
          turn ->
              end(
                  failure instanceof InvalidTopicException
                      ? Responses.FAILED
                      : Responses.UNREACHABLE));
    }
  }

  private void subscribed(Subscription opened) {
    subscription = opened;
    if (ended) {
      Thread.startVirtualThread(opened::close);
    } else {
      admit();
    }
  }

  void join(Joiner joiner) {
    joiners.add(joiner);
    if (subscription != null) {
      admit();
    }
  }

  private void admit() {
    List<Joiner> waiting = List.copyOf(joiners);
    joiners.clear();
    for (Joiner joiner : waiting) {
      EventStream stream = joiner.begin.apply(this);
      if (stream == null) {
        backend.limits.streams.give(1);
      } else {
        streams.add(stream);
      }
    }
    if (streams.isEmpty()) {
      end(Responses.UNREACHABLE);
    }
  }

  void leave(EventStream stream) {
    streams.remove(stream);
    backend.limits.streams.give(1);
    if (streams.isEmpty() && joiners.isEmpty()) {
      end(Responses.UNREACHABLE);
    }
  }

  @Override
  public void onMessage(String topic, JsonNode message) throws InterruptedException {
    byte[] event = EventText.of(topic, message);
    backend.limits.events.take(event.length);
    fresh.add(event);
    if (!backend.limits.events.hasRoomFor(0)) {
      // The loop cuts off whoever holds the room. Meanwhile the subscription's queue fills.
      var turned = new CountDownLatch(1);
      loop.runOnContext(
          turn -> {
            send();
            turned.countDown();
          });
      var unused = turned.await(HttpHost.WAIT.toMillis(), TimeUnit.MILLISECONDS);
    } else if (!scheduled.getAndSet(true)) {
      loop.runOnContext(turn -> send());
    }
  }

  private void send() {
    scheduled.set(false);
    if (hasGap()) {
      return;
    }
    var events = new ByteArrayOutputStream();
    for (byte[] event; events.size() < Limits.SLICE && (event = fresh.poll()) != null; ) {
      events.writeBytes(event);
    }
    var chunk = new Chunk(events.toByteArray());
    if (chunk.bytes.length > 0) {
      List.copyOf(streams).forEach(stream -> stream.send(chunk));
    }
    chunk.release();
    if (!fresh.isEmpty() && !scheduled.getAndSet(true)) {
      loop.runOnContext(turn -> send());
    }
  }

  private boolean hasGap() {
    if (!ended && subscription != null && subscription.dropped() + subscription.failed() > 0) {
      backend.warn(
          "the streams of {} are ended",
          Topics.quote(pattern),
          subscription.dropped() > 0
              ? "messages come faster than they can be sent"
              : "a message cannot be shown as JSON");
      end(Responses.BUSY);
    }
    if (ended) {
      for (byte[] event; (event = fresh.poll()) != null; ) {
        backend.limits.events.give(event.length);
      }
    }
    return ended;
  }

  void beat() {
    if (!hasGap()) {
      List.copyOf(streams).forEach(EventStream::beat);
    }
  }

  /** Ends the streams, and gives those who still wait for one this response. */
  void end(RestResponse refusal) {
    if (ended) {
      return;
    }
    ended = true;
    onEnd.accept(this);
    if (subscription != null) {
      Thread.startVirtualThread(subscription::close);
    }
    backend.limits.streams.give(joiners.size());
    joiners.forEach(joiner -> joiner.refuse.accept(refusal));
    joiners.clear();
    List.copyOf(streams).forEach(EventStream::end);
  }
}
