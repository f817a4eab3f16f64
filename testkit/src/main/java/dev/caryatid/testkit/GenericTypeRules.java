package dev.caryatid.testkit;

import static dev.caryatid.testkit.Waits.next;
import static dev.caryatid.testkit.Waits.result;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.caryatid.sdk.Inbox;
import dev.caryatid.sdk.MessageFormatException;
import dev.caryatid.sdk.TypeRef;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;

/** A {@link TypeRef} gives a receiver the elements that it names, whatever the sender's were. */
abstract class GenericTypeRules extends Rules {
  private static final TypeRef<List<Order>> ORDERS = new TypeRef<>() {};
  private static final List<Order> TWO = List.of(new Order(1, "piano"), new Order(2, "stool"));

  record Order(int id, String item) {}

  record TheirOrder(int id, String item) {}

  record Page<T>(List<T> items, int total) {}

  @Check(dialects = true)
  void aRequestAndItsReplyKeepTheirElementTypes(Network net) {
    net.receiver()
        .handle(
            "t",
            ORDERS,
            (topic, orders) -> orders.stream().filter(order -> order.id() > 1).toList());
    assertThat(net.sender().request("t", TWO, ORDERS)).containsExactly(TWO.getLast());
    assertThat(result(net.sender().requestAsync("t", TWO, ORDERS))).containsExactly(TWO.getLast());
    assertThat(net.sender().request("t", List.of(), ORDERS)).isEmpty();
  }

  @Check
  void elementsOfAnotherClassAreConverted(Network net) {
    var heard = new CompletableFuture<Map<String, List<Order>>>();
    net.receiver()
        .subscribe(
            "map", new TypeRef<Map<String, List<Order>>>() {}, (topic, map) -> heard.complete(map));
    Inbox<Page<Order>> pages = net.receiver().inbox("page", new TypeRef<Page<Order>>() {});
    List<TheirOrder> theirs = List.of(new TheirOrder(1, "piano"), new TheirOrder(2, "stool"));
    net.sender().publish("map", Map.of("open", theirs));
    net.sender().publish("page", new Page<>(theirs, 9));

    assertThat(result(heard)).isEqualTo(Map.of("open", TWO));
    assertThat(next(pages).message()).isEqualTo(new Page<>(TWO, 9));
  }

  @Check
  void elementsThatDoNotFitAreAFormatFailureAndNeverALaterCast(Network net) {
    net.receiver().handle("t", String.class, (topic, message) -> List.of("not an order"));
    assertThatThrownBy(() -> net.sender().request("t", "", ORDERS))
        .isInstanceOf(MessageFormatException.class);
  }
}
