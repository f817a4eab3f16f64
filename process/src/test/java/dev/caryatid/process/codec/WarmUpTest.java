package dev.caryatid.process.codec;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.caryatid.process.spi.Dialect;
import dev.caryatid.sdk.MessageFormatException;
import dev.caryatid.sdk.Variant;
import java.net.URL;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import tools.jackson.databind.annotation.JsonDeserialize;
import tools.jackson.databind.annotation.JsonSerialize;
import tools.jackson.databind.util.StdConverter;

class WarmUpTest {
  private static final AtomicInteger BUILT = new AtomicInteger();
  private final Codec codec = new Codec(Dialect.V0_1, 1000);

  /** Jackson creates one each time it builds a reader or writer for {@link Leaf}. */
  static final class Counted extends StdConverter<String, String> {
    Counted() {
      BUILT.incrementAndGet();
    }

    @Override
    public String convert(String value) {
      return value;
    }
  }

  sealed interface Tree {}

  record Branch(List<Tree> children) implements Tree {}

  record Leaf(
      @JsonSerialize(converter = Counted.class) @JsonDeserialize(converter = Counted.class)
          String text)
      implements Tree {}

  record Forest(Map<String, List<Tree>> trees) {}

  record Link(URL url) {}

  @Variant(shape = Variant.Shape.UNIT)
  record Misshapen(int field) {}

  enum Uninitialisable {
    ONLY;

    Uninitialisable() {
      throw new AssertionError("broken");
    }
  }

  @Test
  void aPreparedTypesFirstMessageBuildsNoReaderOrWriter() {
    codec.prepare(Forest.class);
    int built = BUILT.get();
    var forest = new Forest(Map.of("a", List.of(new Branch(List.of(new Leaf("b"))))));

    assertThat(codec.decode(codec.encode(forest), Forest.class)).isEqualTo(forest);
    assertThat(BUILT.get()).isPositive().isEqualTo(built);
  }

  @Test
  void aTypeWithoutAWireFormFailsOnlyItsMessages() {
    List.of(Link.class, Misshapen.class, Uninitialisable.class, Thread.class, void.class)
        .forEach(codec::prepare);

    assertThatThrownBy(() -> codec.fromJson("{\"url\": \"file:/\"}", Link.class))
        .isInstanceOf(MessageFormatException.class)
        .hasMessageContaining("java.net.URL is never read from a message");
    assertThatThrownBy(() -> codec.encode(new Misshapen(1)))
        .isInstanceOf(MessageFormatException.class)
        .hasMessageContaining("too many components");
  }

  @ParameterizedTest
  @EnumSource
  void warmingUpNeitherMeetsNorChangesTheSizeLimit(Dialect dialect) {
    var tiny = new Codec(dialect, 1);
    tiny.warmUp();

    assertThatThrownBy(() -> tiny.encode("ab")).hasMessageContaining("max-message-size");
  }
}
