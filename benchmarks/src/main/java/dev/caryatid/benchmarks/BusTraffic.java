package dev.caryatid.benchmarks;

import dev.caryatid.process.Caryatid;
import dev.caryatid.sdk.MessageBus;
import java.util.Map;
import org.slf4j.LoggerFactory;

/** Traffic between two processes' buses, through the public API with every default. */
final class BusTraffic implements Traffic {
  /** CBOR puts two bytes before a text of this length. */
  private static final String MESSAGE = "x".repeat(BODY_BYTES - 2);

  private final Caryatid sender;
  private final Caryatid receiver;
  private final MessageBus bus;
  private final Runnable onReply;

  BusTraffic(String url, Runnable onMessage, Runnable onReply) {
    this.onReply = onReply;
    receiver = start(url);
    receiver.bus().subscribe("bench.publish", String.class, (topic, message) -> onMessage.run());
    receiver.bus().handle("bench.request", String.class, (topic, message) -> message);
    sender = start(url);
    bus = sender.bus();
  }

  private static Caryatid start(String url) {
    String config = "[message-bus.external]\nclass = 'rabbit-mq'\nurl = '" + url + "'";
    return Caryatid.builder().configText(config).environment(Map.of()).build().start();
  }

  @Override
  public void publish() {
    bus.publish("bench.publish", MESSAGE);
  }

  @Override
  public void flush() {
    bus.flush();
  }

  @Override
  public void request() {
    var unused =
        bus.requestAsync("bench.request", MESSAGE, String.class)
            .whenComplete(
                (reply, failure) -> {
                  if (failure == null) {
                    onReply.run();
                  } else {
                    LoggerFactory.getLogger(BusTraffic.class).error("a request failed", failure);
                  }
                });
  }

  @Override
  public void close() {
    sender.close();
    receiver.close();
  }
}
