package dev.caryatid.rabbitmq;

import com.rabbitmq.client.Channel;
import java.io.IOException;
import java.security.SecureRandom;
import java.util.List;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** Sends the events of the {@link ConfirmWindow}, again and again until each is confirmed. */
final class EventLane extends PublishLane<ConfirmWindow.InFlight> {
  final ConfirmWindow window;

  private final String exchange;
  private final long publisher = new SecureRandom().nextLong();

  EventLane(
      Sender sender, Topology topology, ConnectionSupervisor supervisor, ConfirmWindow window) {
    super(sender, topology, supervisor);
    this.exchange = topology.exchange;
    this.window = window;
  }

  @Override
  ConfirmWindow.InFlight prepare(Channel channel) {
    var inFlight = new ConfirmWindow.InFlight();
    channel.addConfirmListener(
        (number, andEarlier) -> {
          window.confirmed(inFlight, number, andEarlier);
          noteConfirm();
        },
        (number, andEarlier) -> {
          retryLater(window.refused(inFlight, number, andEarlier));
          noteConfirm();
        });
    return inFlight;
  }

  private void retryLater(List<ConfirmWindow.Event> refused) {
    supervisor.later(
        RETRY,
        () -> {
          window.resend(refused);
          sender.wake();
        });
  }

  @Override
  boolean sendNext(Channel channel, ConfirmWindow.InFlight inFlight) throws IOException {
    ConfirmWindow.Event event = window.nextFor(inFlight, suspects.get() > 0);
    if (event != null) {
      channel.basicPublish(exchange, event.topic, event.nextProperties(publisher), event.body);
    }
    return event != null;
  }

  @Override
  boolean hasWork(ConfirmWindow.InFlight inFlight) {
    return window.hasUnsent(inFlight, suspects.get() > 0);
  }

  @Override
  void recover(ConfirmWindow.InFlight inFlight, @Nullable Refusal refusal) {
    List<ConfirmWindow.Event> unconfirmed = window.end(inFlight);
    if (refusal == null
        || refusal.kind() == Refusal.Kind.EXCHANGE
        || refusal.kind() == Refusal.Kind.EXCHANGE_GONE) {
      return;
    }
    Predicate<ConfirmWindow.Event> covered =
        event -> refusal.covers(exchange, event.topic, event.body.length);
    boolean found =
        window.loseIf(
            unconfirmed.size() == 1 ? covered.or(unconfirmed::contains) : covered, refusal.text());
    suspects.set(found ? 0 : unconfirmed.size());
  }
}
