package dev.caryatid.cli;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.caryatid.process.codec.Codec;
import dev.caryatid.process.spi.Dialect;
import dev.caryatid.sdk.MessageFormatException;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.charset.CharacterCodingException;
import java.util.Objects;
import org.jspecify.annotations.Nullable;
import tools.jackson.databind.JsonNode;

/** Reads messages from arguments and standard input, and prints them, as JSON. */
final class JsonLines {
  static final String ARGUMENT_HELP = "One JSON value, or - to read it from standard input.";

  private static final int MAX_INPUT_MIB = 64;
  private static final int MAX_INPUT = MAX_INPUT_MIB << 20;
  private static final Codec CODEC = new Codec(Dialect.V0_1, MAX_INPUT);

  private JsonLines() {}

  /** Returns the message that an argument holds or, if it is a dash, standard input does. */
  static JsonNode read(String argument) {
    UsageException.checkDecoded("the message", argument);
    String json = argument.equals("-") ? standardInput() : argument;
    try {
      return Objects.requireNonNull(CODEC.fromJson(json, JsonNode.class));
    } catch (MessageFormatException e) {
      throw new UsageException(String.valueOf(e.getMessage()));
    }
  }

  /** Returns a message that is in its wire form. */
  static @Nullable JsonNode decode(byte[] cbor) {
    return CODEC.decode(cbor, JsonNode.class);
  }

  /** Prints and flushes one line. Returns false if standard output no longer takes it. */
  static boolean print(Object value) {
    System.out.print(CODEC.toJson(value) + "\n");
    return !System.out.checkError();
  }

  private static String standardInput() {
    try {
      byte[] bytes = System.in.readNBytes(MAX_INPUT + 1);
      if (bytes.length > MAX_INPUT) {
        throw new UsageException("standard input is over the limit of " + MAX_INPUT_MIB + " MiB");
      }
      String text = UTF_8.newDecoder().decode(ByteBuffer.wrap(bytes)).toString();
      return text.startsWith("\uFEFF") ? text.substring(1) : text;
    } catch (CharacterCodingException e) {
      throw new UsageException("standard input is not UTF-8");
    } catch (IOException e) {
      throw new UsageException("cannot read standard input: " + e.getMessage());
    }
  }
}
