package dev.caryatid.process.codec;

import static dev.caryatid.process.codec.Samples.LIMIT;
import static dev.caryatid.process.codec.Samples.NEW;
import static dev.caryatid.process.codec.Samples.OLD;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.caryatid.process.codec.Samples.Batch;
import dev.caryatid.process.codec.Samples.Colour;
import dev.caryatid.process.codec.Samples.Empty;
import dev.caryatid.process.codec.Samples.Inner;
import dev.caryatid.process.codec.Samples.Message;
import dev.caryatid.process.codec.Samples.Nothing;
import dev.caryatid.process.codec.Samples.Pair;
import dev.caryatid.process.codec.Samples.Ping;
import dev.caryatid.process.codec.Samples.Placed;
import dev.caryatid.process.codec.Samples.Signal;
import dev.caryatid.process.codec.Samples.Text;
import dev.caryatid.process.codec.Samples.Widths;
import dev.caryatid.process.spi.Dialect;
import dev.caryatid.sdk.MessageFormatException;
import java.math.BigInteger;
import java.util.Arrays;
import net.jqwik.api.Arbitraries;
import net.jqwik.api.Arbitrary;
import net.jqwik.api.Combinators;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.Provide;
import tools.jackson.databind.JsonNode;

class RoundTripTest {
  @Provide
  Arbitrary<Message> messages() {
    Arbitrary<String> texts =
        Arbitraries.integers()
            .between(0, Character.MAX_CODE_POINT)
            .filter(c -> Character.getType(c) != Character.SURROGATE)
            .map(Character::toString)
            .list()
            .ofMaxSize(40)
            .map(parts -> String.join("", parts));
    Arbitrary<Message> leaves =
        Arbitraries.oneOf(
            Arbitraries.<Message>of(
                new Ping(), new Nothing(), new Empty(), new Inner(Colour.Red), Signal.Stop),
            texts.map(Text::new),
            Combinators.combine(Arbitraries.integers(), texts).as(Pair::new),
            Combinators.combine(Arbitraries.longs(), texts.optional()).as(Placed::new));
    return Arbitraries.recursive(
        () -> leaves, inner -> inner.list().ofMaxSize(26).map(Batch::new), 0, 2);
  }

  @Property(seed = "1", tries = 100)
  void aMessageSurvivesEveryForm(@ForAll("messages") Message message, @ForAll Dialect dialect) {
    var codec = new Codec(dialect, LIMIT);
    byte[] cbor = codec.encode(message);
    assertThat(OLD.decode(cbor, Message.class)).isEqualTo(message);
    assertThat(codec.fromJson(codec.toJson(message), Message.class)).isEqualTo(message);
    assertThat(codec.encode(codec.decode(cbor, JsonNode.class))).isEqualTo(cbor);
  }

  @Property(seed = "2", tries = 300)
  void numbersAndBytesSurvive(@ForAll long bits, @ForAll int shift, @ForAll byte[] data) {
    BigInteger big = BigInteger.valueOf(bits).shiftLeft(Math.floorMod(shift, 70));
    var widths = new Widths(Float.intBitsToFloat((int) bits), Double.longBitsToDouble(bits));
    assertThat(NEW.decode(NEW.encode(big), BigInteger.class)).isEqualTo(big);
    assertThat(NEW.decode(NEW.encode(widths), Widths.class)).isEqualTo(widths);
    assertThat(NEW.fromJson(NEW.toJson(widths), Widths.class)).isEqualTo(widths);
    assertThat(NEW.decode(NEW.encode(data), byte[].class)).isEqualTo(data);
  }

  @Property(seed = "3", tries = 100)
  void aTruncatedMessageIsRefused(@ForAll("messages") Message message, @ForAll int at) {
    byte[] cbor = NEW.encode(message);
    byte[] cut = Arrays.copyOf(cbor, Math.floorMod(at, cbor.length));
    assertThatThrownBy(() -> NEW.decode(cut, Message.class))
        .isInstanceOf(MessageFormatException.class);
  }

  @Property(seed = "4", tries = 500)
  void aDamagedMessageIsReadWholeOrRefusedWithAReason(
      @ForAll("messages") Message message, @ForAll int at, @ForAll byte damage) {
    byte[] cbor = NEW.encode(message);
    cbor[Math.floorMod(at, cbor.length)] = damage;
    Message read;
    try {
      read = NEW.decode(cbor, Message.class);
    } catch (MessageFormatException e) {
      assertThat(e).hasMessageNotContainingAny("NullPointer", "Cannot invoke", "out of bounds");
      return;
    }
    assertThat(NEW.decode(NEW.encode(read), Message.class)).isEqualTo(read);
  }
}
