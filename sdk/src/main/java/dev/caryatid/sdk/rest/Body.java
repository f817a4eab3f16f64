package dev.caryatid.sdk.rest;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.nio.ByteBuffer;
import java.nio.CharBuffer;
import java.nio.charset.CharacterCodingException;
import java.nio.charset.Charset;
import java.nio.charset.CharsetDecoder;
import java.nio.charset.CoderResult;
import java.util.Arrays;
import java.util.Base64;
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

  /** A larger body is kept once, as bytes, and decoded each time its text is wanted. */
  private static final int MAX_KEPT_TEXT = 16 << 10;

  private final byte[] bytes;
  private final Charset charset;
  // Threads may race to set these to equal values.
  private @Nullable String text;
  private @Nullable Boolean isText;

  private Body(byte[] bytes, Charset charset, @Nullable String text) {
    this.bytes = bytes;
    this.charset = charset;
    this.text = bytes.length <= MAX_KEPT_TEXT ? text : null;
    this.isText = text == null ? null : Boolean.TRUE;
  }

  static Body ofBytes(byte[] bytes, @Nullable Charset declared) {
    return keeping(bytes.clone(), declared);
  }

  /** Takes an array that nobody else will change. */
  static Body keeping(byte[] bytes, @Nullable Charset declared) {
    return bytes.length == 0 ? EMPTY : new Body(bytes, declared == null ? UTF_8 : declared, null);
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
      return keeping(Base64.getDecoder().decode(base64), ContentType.charset(contentType));
    }
    return text.isEmpty() ? EMPTY : ofText(text, ContentType.charset(contentType));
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

  ByteBuffer view() {
    return ByteBuffer.wrap(bytes).asReadOnlyBuffer();
  }

  Body in(@Nullable Charset declared) {
    return keeping(bytes, declared);
  }

  boolean isText() {
    Boolean known = isText;
    if (known == null) {
      known = decodes();
      isText = known;
    }
    return known;
  }

  /** Decodes a little at a time, as all the characters would take twice the bytes. */
  private boolean decodes() {
    CharsetDecoder decoder = charset.newDecoder();
    ByteBuffer in = ByteBuffer.wrap(bytes);
    CharBuffer out = CharBuffer.allocate(Math.min(bytes.length + 2, 4096));
    CoderResult result;
    do {
      result = decoder.decode(in, out.clear(), true);
    } while (result.isOverflow());
    return !result.isError();
  }

  String text() {
    String known = text;
    if (known == null) {
      known = new String(bytes, charset);
      text = bytes.length <= MAX_KEPT_TEXT ? known : null;
    }
    return known;
  }

  String wireText() {
    return isText() ? text() : "";
  }

  @Nullable String wireBase64() {
    boolean textIsEnough =
        isText()
            && (charset.equals(UTF_8)
                || (charset.canEncode() && Arrays.equals(text().getBytes(charset), bytes)));
    return textIsEnough ? null : Base64.getEncoder().encodeToString(bytes);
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
