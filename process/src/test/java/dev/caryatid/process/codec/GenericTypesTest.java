package dev.caryatid.process.codec;

import static dev.caryatid.process.codec.Samples.NEW;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.caryatid.sdk.MessageFormatException;
import dev.caryatid.sdk.TypeRef;
import java.lang.reflect.Type;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import org.junit.jupiter.api.Test;

class GenericTypesTest {
  record Order(long id) {}

  record Page<T>(List<T> items, @Nullable T last) {}

  sealed interface Outcome<T> {}

  record Done<V>(V value) implements Outcome<V> {}

  record Failed<V>(String why) implements Outcome<V> {}

  private static final Order ORDER = new Order(7);
  private static final Object LOOKALIKE = Map.of("id", 7);

  private static void check(TypeRef<?> type, Function<Object, Object> around) {
    Object fits = around.apply(ORDER);
    assertThat(NEW.convertTo(fits, type.type())).isSameAs(fits);
    assertThat(NEW.convertTo(around.apply(LOOKALIKE), type.type())).isEqualTo(fits);
    assertThat(NEW.decodeAs(NEW.encode(fits), type.type())).isEqualTo(fits);
    assertThatThrownBy(() -> NEW.convertTo(around.apply(true), type.type()))
        .isInstanceOf(MessageFormatException.class)
        .hasMessageContaining("expected a map for Order, found true");
  }

  @Test
  void whatConformsIsPassedAndAnythingElseIsConverted() {
    check(new TypeRef<List<Order>>() {}, order -> List.of(ORDER, order));
    check(new TypeRef<Set<? extends Order>>() {}, Set::of);
    check(new TypeRef<Map<String, List<Order>>>() {}, order -> Map.of("a", List.of(order)));
    check(new TypeRef<Optional<Order>>() {}, Optional::of);
    check(new TypeRef<List<Order>[]>() {}, order -> new List<?>[] {List.of(order)});
    check(new TypeRef<Page<Order>>() {}, order -> new Page<>(List.of(order), null));
    check(new TypeRef<Page<Order>>() {}, order -> new Page<>(List.of(), order));
    check(new TypeRef<Outcome<List<Order>>>() {}, order -> new Done<>(List.of(order)));
  }

  @Test
  void keysAndNumbersMustConformToo() {
    assertThat(NEW.convertTo(Map.of(1, 2), new TypeRef<Map<Long, Long>>() {}.type()))
        .isEqualTo(Map.of(1L, 2L));
  }

  @Test
  void aGenericVariantSkipsTheOthers() {
    Type done = new TypeRef<Done<Order>>() {}.type();
    assertThat(NEW.convertTo(new Failed<>("a"), done)).isNull();
    assertThat(NEW.decodeAs(NEW.encode(new Failed<>("a")), done)).isNull();
  }

  @Test
  void anOptionalMayBeNullOrMissing() {
    assertThat(NEW.decodeAs(Samples.bytes("f6"), new TypeRef<Optional<Order>>() {}.type()))
        .isEqualTo(Optional.empty());
    Type done = new TypeRef<Done<Optional<Order>>>() {}.type();
    assertThat(NEW.convertTo(Map.of("Done", Map.of()), done))
        .isEqualTo(new Done<>(Optional.empty()));
  }
}
