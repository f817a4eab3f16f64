package dev.caryatid.benchmarks;

import static java.util.Objects.requireNonNull;

import io.nats.client.Connection;
import io.nats.client.JetStream;
import io.nats.client.Nats;
import io.nats.client.api.ConsumerConfiguration;
import io.nats.client.api.StreamConfiguration;
import io.nats.client.impl.Headers;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.concurrent.CompletableFuture;

/** The work of {@link OverWire} on the official NATS client alone. */
final class BareNats {
  private static final Duration PATIENCE = Duration.ofMinutes(1);
  private static final int CONFIRM_WINDOW = 4096;

  private final Connection nats;
  private final byte[] message;
  private final boolean durable;
  private final boolean withIds;
  private long sent;

  /**
   * Starts a server, and a receiver in this JVM or in another.
   *
   * @param mode core, durable, or ids for durable messages whose copies the server would drop
   */
  BareNats(int size, String mode, boolean apart) throws Exception {
    durable = !mode.equals("core");
    withIds = mode.equals("ids");
    String url = OverWire.natsServer();
    if (apart) {
      Child receiver = Child.of("nats-receiver", url, Integer.toString(size));
      Runtime.getRuntime().addShutdownHook(new Thread(receiver::close));
    } else {
      receiver(url, size, durable);
    }

    nats = Nats.connect(url);
    message = OverWire.randomBytes(size);
  }

  static Connection receiver(String url, int size, boolean durable) throws Exception {
    Connection nats = Nats.connect(url);
    var counter = new Counter(OverWire.batch(size));
    if (durable) {
      nats.jetStreamManagement()
          .addStream(StreamConfiguration.builder().name("bench").subjects("bench.publish").build());
      nats.getStreamContext("bench")
          .createOrUpdateConsumer(
              ConsumerConfiguration.builder()
                  .durable("bench")
                  .maxAckPending(CONFIRM_WINDOW)
                  .build())
          .consume(
              event -> {
                counter.add();
                event.ack();
              });
    } else {
      nats.createDispatcher(event -> counter.add()).subscribe("bench.publish");
    }
    nats.createDispatcher(request -> nats.publish(request.getReplyTo(), request.getData()))
        .subscribe("bench.request");
    nats.createDispatcher(
            request -> {
              counter.awaitBatch();
              nats.publish(request.getReplyTo(), request.getData());
            })
        .subscribe("bench.counted");
    nats.flush(PATIENCE);
    return nats;
  }

  Workload workload(int inFlight) {
    if (inFlight > 0) {
      return Workload.calls(
          inFlight,
          OverWire.requestsEach(inFlight),
          () -> nats.request("bench.request", message).get());
    }
    int batch = OverWire.batch(message.length);
    return () -> {
      if (durable) {
        publishConfirmed(batch);
      } else {
        for (int i = 0; i < batch; i++) {
          nats.publish("bench.publish", message);
        }
      }
      requireNonNull(nats.request("bench.counted", new byte[0], PATIENCE));
      return batch;
    };
  }

  private void publishConfirmed(int batch) throws IOException {
    JetStream stream = nats.jetStream();
    Deque<CompletableFuture<?>> window = new ArrayDeque<>();
    for (int i = 0; i < batch; i++) {
      Headers id = withIds ? new Headers().put("Nats-Msg-Id", "publisher-" + ++sent) : null;
      window.add(stream.publishAsync("bench.publish", id, message));
      if (window.size() == CONFIRM_WINDOW) {
        window.remove().join();
      }
    }
    window.forEach(CompletableFuture::join);
  }
}
