package dev.caryatid.testkit;

import static dev.caryatid.testkit.Waits.failure;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.caryatid.sdk.HandlerFailedException;
import dev.caryatid.sdk.MessageFormatException;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

/** What would break after a split breaks in a test that serializes. */
class SerializeTest {
  record Order(int id, String note) {}

  private final TestProcess process = TestProcess.of("").serialize();

  @AfterEach
  void stop() {
    process.close();
  }

  @Test
  void eventsRequestsAndRepliesAreCopies() {
    var order = new Order(1, "piano");
    Probe<Order> heard = process.probe("placed", Order.class);
    Probe<Order> asked = process.stub("get", Order.class, (topic, request) -> order);
    process.bus().publish("placed", order);

    assertThat(process.bus().request("get", order, Order.class))
        .isEqualTo(order)
        .isNotSameAs(order);
    assertThat(heard.expect()).isEqualTo(order).isNotSameAs(order);
    assertThat(asked.expect()).isEqualTo(order).isNotSameAs(order);
  }

  @Test
  void aNullThatAWireRefusesIsRefused() {
    process.stub("get", String.class, (topic, request) -> new Order(1, null));
    assertThatThrownBy(() -> process.bus().request("get", "", Order.class))
        .hasMessageContaining("note");
  }

  @Test
  void aMessageWithNoWireFormFailsItsPublishThoughNobodyListens() {
    List<Object> endless = new ArrayList<>();
    endless.add(endless);
    assertThatThrownBy(() -> process.bus().publish("t", endless))
        .isInstanceOf(MessageFormatException.class);
  }

  @Test
  void aFailureLosesItsCauseAndKeepsItsType() {
    process.stub("t", Integer.class, (topic, n) -> 1 / n);
    assertThatThrownBy(() -> process.bus().request("t", 0, Integer.class))
        .hasNoCause()
        .isInstanceOfSatisfying(
            HandlerFailedException.class,
            failure -> assertThat(failure.causeType()).isEqualTo("java.lang.ArithmeticException"));
  }
}
