package dev.caryatid.sdk.rest;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.nio.ByteBuffer;
import java.nio.charset.CharacterCodingException;
import java.nio.charset.Charset;
import java.nio.charset.IllegalCharsetNameException;
import java.nio.charset.UnsupportedCharsetException;
import java.util.Arrays;
import java.util.Base64;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * The bytes of a message and the charset that makes them text.
 *
 * <p>On a wire, text goes in {@code body}, where Rust reads it, and the receiver gets the bytes
 * back by encoding it again. Only bytes that would not come back that way go in {@code
 * body_base64}. Base64 is a third larger than the bytes, where serde's array of integers can be
 * twice as large.
 */
final class Body {
  static final Body EMPTY = new Body(new byte[0], UTF_8, "");

  // Every parameter is matched in turn, so that "charset=" inside a quoted value is passed over.
  private static final Pattern PARAMETER =
      Pattern.compile(";\\s*+([^=;\\s]++)=(?:\"([^\"]*+)\"|([^;\\s]*+))");

  private final byte[] bytes;
  private final Charset charset;
  // The text once it is known to be valid. Threads may race to set it to equal strings.
  private @Nullable String text;

  private Body(byte[] bytes, Charset charset, @Nullable String text) {
    this.bytes = bytes;
    this.charset = charset;
    this.text = text;
  }

  static Body ofBytes(byte[] bytes, @Nullable Charset declared) {
    return bytes.length == 0
        ? EMPTY
        : new Body(bytes.clone(), declared == null ? UTF_8 : declared, null);
  }

  static Body ofText(String text, @Nullable Charset declared) {
    if (text.isEmpty()) {
      return EMPTY;
    }
    if (declared == null || declared.equals(UTF_8)) {
      return new Body(text.getBytes(UTF_8), UTF_8, text);
    }
    if (!declared.canEncode() || !declared.newEncoder().canEncode(text)) {
      throw new IllegalArgumentException("the body cannot be written in " + declared);
    }
    return new Body(text.getBytes(declared), declared, text);
  }

  static Body fromWire(String text, @Nullable String base64, @Nullable String contentType) {
    if (base64 != null) {
      return ofBytes(Base64.getDecoder().decode(base64), charset(contentType));
    }
    return text.isEmpty() ? EMPTY : ofText(text, charset(contentType));
  }

  /** Returns the charset that a content type declares, or throws if Java does not know it. */
  static @Nullable Charset charset(@Nullable String contentType) {
    if (contentType == null || contentType.indexOf(';') < 0) {
      return null;
    }
    Matcher parameter = PARAMETER.matcher(contentType);
    while (parameter.find()) {
      if (parameter.group(1).equalsIgnoreCase("charset")) {
        String name = parameter.group(2) != null ? parameter.group(2) : parameter.group(3);
        try {
          // "binary" is how file(1) says that there is no charset.
          return name.equalsIgnoreCase("binary") ? null : Charset.forName(name);
        } catch (IllegalCharsetNameException e) {
          throw new UnsupportedCharsetException(name);
        }
      }
    }
    return null;
  }

  static @Nullable String decodeStrictly(byte[] bytes, int length, Charset charset) {
    try {
      return charset.newDecoder().decode(ByteBuffer.wrap(bytes, 0, length)).toString();
    } catch (CharacterCodingException e) {
      return null;
    }
  }

  int length() {
    return bytes.length;
  }

  byte[] bytes() {
    return bytes.length == 0 ? bytes : bytes.clone();
  }

  boolean isText() {
    return validText() != null;
  }

  String text() {
    String valid = validText();
    return valid != null ? valid : new String(bytes, charset);
  }

  String wireText() {
    String valid = validText();
    return valid != null ? valid : "";
  }

  @Nullable String wireBase64() {
    String valid = validText();
    boolean textIsEnough =
        valid != null
            && (charset.equals(UTF_8)
                || (charset.canEncode() && Arrays.equals(valid.getBytes(charset), bytes)));
    return textIsEnough ? null : Base64.getEncoder().encodeToString(bytes);
  }

  private @Nullable String validText() {
    String valid = text;
    if (valid == null) {
      valid = decodeStrictly(bytes, bytes.length, charset);
      text = valid;
    }
    return valid;
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof Body body && Arrays.equals(bytes, body.bytes);
  }

  @Override
  public int hashCode() {
    return Arrays.hashCode(bytes);
  }
}
