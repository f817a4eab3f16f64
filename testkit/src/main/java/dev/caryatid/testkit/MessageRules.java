package dev.caryatid.testkit;

import static dev.caryatid.testkit.Check.Layout.ACROSS_PROCESSES;
import static dev.caryatid.testkit.Waits.END;
import static dev.caryatid.testkit.Waits.next;
import static dev.caryatid.testkit.Waits.take;
import static dev.caryatid.testkit.Waits.untilEnd;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.caryatid.sdk.Inbox;
import dev.caryatid.sdk.MessageFormatException;
import java.util.List;
import tools.jackson.databind.JsonNode;

/** A message means the same to its receiver whether or not it has crossed a wire. */
abstract class MessageRules extends Rules {
  sealed interface Event {}

  record Opened(String accountName, List<Integer> limits) implements Event {}

  record Closed() implements Event {}

  record Parcel(String label, long grams, boolean fragile) {}

  record Label(String label) {}

  record Unwritable(String text) {
    @Override
    public String text() {
      throw new IllegalStateException("cannot give " + text);
    }
  }

  @Check
  void aSealedInterfaceReceivesEachOfItsVariants(Network net) {
    List<Event> events = List.of(new Opened("Åsa", List.of(1, 2)), new Closed());
    Inbox<Event> inbox = net.receiver().inbox("t", Event.class);
    events.forEach(event -> net.sender().publish("t", event));
    assertThat(take(inbox, 2)).isEqualTo(events);
  }

  @Check
  void aReceiverOfOneVariantSkipsTheOthersWithoutFailing(Network net) {
    Inbox<Opened> inbox = net.receiver().inbox("t", Opened.class);
    net.sender().publish("t", new Closed());
    net.sender().publish("t", new Opened("Ada", List.of()));
    assertThat(next(inbox).message()).isEqualTo(new Opened("Ada", List.of()));
    assertThat(inbox.failed()).isZero();
  }

  @Check
  void eachReceiverGetsTheTypeItAsksFor(Network net) {
    var parcel = new Parcel("vase", Long.MAX_VALUE, true);
    Inbox<Parcel> same = net.receiver().inbox("t", Parcel.class);
    Inbox<Label> narrower = net.receiver().inbox("t", Label.class);
    Inbox<JsonNode> tree = net.receiver().inbox("t", JsonNode.class);
    net.sender().publish("t", parcel);
    assertThat(next(same).message()).isEqualTo(parcel);
    assertThat(next(narrower).message()).isEqualTo(new Label("vase"));
    assertThat(next(tree).message().path("grams").asLong()).isEqualTo(Long.MAX_VALUE);
  }

  @Check
  void requestsAndRepliesAreConvertedToo(Network net) {
    net.receiver().handle("t", Label.class, (t, m) -> new Parcel(m.label() + "!", 1, false));
    assertThat(net.sender().request("t", new Parcel("vase", 2, true), Label.class))
        .isEqualTo(new Label("vase!"));
  }

  @Check
  void bytesSurvive(Network net) {
    byte[] bytes = {0, 1, 127, -128, -1};
    Inbox<byte[]> inbox = net.receiver().inbox("t", byte[].class);
    net.sender().publish("t", bytes);
    assertThat(next(inbox).message()).isEqualTo(bytes);
  }

  @Check(ACROSS_PROCESSES)
  void aMessageThatCannotBeEncodedFailsItsPublish(Network net) {
    Inbox<String> inbox = net.receiver().inbox("t", String.class);
    assertThatThrownBy(() -> net.sender().publish("t", new Unwritable("this")))
        .isInstanceOf(MessageFormatException.class);
    net.sender().publish("t", END);
    assertThat(untilEnd(inbox)).isEmpty();
    assertThat(inbox.failed()).isZero();
  }
}
