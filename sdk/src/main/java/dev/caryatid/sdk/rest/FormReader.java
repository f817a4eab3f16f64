package dev.caryatid.sdk.rest;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import dev.caryatid.sdk.RejectedException;
import java.net.URLDecoder;
import java.nio.ByteBuffer;
import java.nio.charset.Charset;
import java.nio.charset.UnsupportedCharsetException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** Reads URL-encoded and multipart forms. Files are views of the body, not copies. */
final class FormReader {
  private static final int MAX_FIELDS = 1000;
  private static final int MAX_PART_HEADER_BYTES = 8192;

  /** RFC 2046 allows 70 characters, which some clients exceed. */
  private static final int MAX_BOUNDARY = 200;

  private final Map<String, List<String>> values = new HashMap<>();
  private final Map<String, List<Form.Upload>> files = new HashMap<>();
  private int fields;

  private FormReader() {}

  static Form read(@Nullable String contentType, Body body) {
    var reader = new FormReader();
    Charset charset = Objects.requireNonNullElse(ContentType.charset(contentType), UTF_8);
    String kind = ContentType.essence(contentType);
    if (kind.equals("multipart/form-data")) {
      reader.readParts(body.view(), ContentType.parameter(contentType, "boundary"), charset);
    } else if (kind.equals("application/x-www-form-urlencoded")) {
      reader.readPairs(new String(body.bytes(), ISO_8859_1), charset);
    } else if (body.length() > 0) {
      throw invalid(
          "its Content-Type must be application/x-www-form-urlencoded or multipart/form-data");
    }
    return new Form(reader.values, reader.files);
  }

  private void readPairs(String bytes, Charset charset) {
    for (String pair : bytes.split("&", MAX_FIELDS + 1)) {
      String[] sides = pair.split("=", 2);
      if (!pair.isEmpty()) {
        String name = unescape(sides[0], charset, "a field's name");
        add(values, name, sides.length == 1 ? "" : unescape(sides[1], charset, "field " + name));
      }
      if (pair.indexOf('&') >= 0) {
        throw tooManyFields();
      }
    }
  }

  private static String unescape(String bytes, Charset charset, String subject) {
    try {
      return text(URLDecoder.decode(bytes, ISO_8859_1).getBytes(ISO_8859_1), charset, subject);
    } catch (IllegalArgumentException e) {
      throw invalid(subject + " has a % that starts no escape");
    }
  }

  private static String text(byte[] bytes, Charset charset, String subject) {
    String text = Body.decodeStrictly(bytes, bytes.length, charset);
    if (text == null) {
      throw invalid(subject + " is not valid " + charset);
    }
    return text;
  }

  private void readParts(ByteBuffer body, @Nullable String boundary, Charset charset) {
    if (boundary == null || boundary.isEmpty() || boundary.length() > MAX_BOUNDARY) {
      throw invalid("its Content-Type has no usable boundary");
    }
    int delimiter = nextDelimiter(body, 0, "--" + boundary);
    while (!startsAt(body, delimiter + boundary.length() + 2, "--")) {
      int start = endOfLine(body, delimiter) + 1;
      delimiter = nextDelimiter(body, start, "--" + boundary);
      // The line end before a delimiter belongs to it.
      int end = Math.max(start, delimiter - (startsAt(body, delimiter - 2, "\r\n") ? 2 : 1));
      readPart(body.slice(start, end - start), charset);
    }
  }

  /** Returns the start of the next line that is a delimiter. */
  private static int nextDelimiter(ByteBuffer body, int from, String mark) {
    for (int line = from; line < body.limit(); line = endOfLine(body, line) + 1) {
      int after = line + mark.length();
      if (startsAt(body, line, mark)
          && (startsAt(body, after, "--")
              || (after < body.limit() && Character.isWhitespace(body.get(after))))) {
        return line;
      }
    }
    throw invalid("it ends before its closing boundary");
  }

  private void readPart(ByteBuffer part, Charset formCharset) {
    Map<String, String> headers = new HashMap<>();
    int at = 0;
    while (at < part.limit()) {
      int end = endOfLine(part, at);
      if (end > MAX_PART_HEADER_BYTES) {
        throw invalid("a part's headers are over " + MAX_PART_HEADER_BYTES + " bytes");
      }
      String[] header = new String(bytesOf(part.slice(at, end - at)), UTF_8).strip().split(":", 2);
      at = Math.min(end + 1, part.limit());
      if (header[0].isEmpty()) {
        break;
      }
      headers.put(header[0].strip().toLowerCase(Locale.ROOT), header[header.length - 1].strip());
    }
    String disposition = headers.get("content-disposition");
    String name = ContentType.parameter(disposition, "name");
    if (name == null) {
      throw invalid("a part has no name");
    }
    ByteBuffer content = part.slice(at, part.limit() - at);
    String type = headers.get("content-type");
    String fileName = fileName(disposition);
    if (fileName == null) {
      add(
          values,
          name,
          text(bytesOf(content), charsetOf(type, formCharset, name), "field " + name));
    } else if (!fileName.isEmpty() || content.hasRemaining()) {
      // A browser sends an empty part for a file input that was left empty.
      add(
          files,
          name,
          new Form.Upload(fileName, type == null ? "application/octet-stream" : type, content));
    }
  }

  private static Charset charsetOf(@Nullable String type, Charset orElse, String field) {
    try {
      return Objects.requireNonNullElse(ContentType.charset(type), orElse);
    } catch (UnsupportedCharsetException e) {
      throw invalid("field " + field + " has an unknown charset");
    }
  }

  private static @Nullable String fileName(@Nullable String disposition) {
    String extended = ContentType.parameter(disposition, "filename*");
    String name =
        extended == null
            ? ContentType.parameter(disposition, "filename")
            : Escapes.decodeOrKeep(extended.substring(extended.lastIndexOf('\'') + 1));
    return name == null
        ? null
        : name.substring(Math.max(name.lastIndexOf('/'), name.lastIndexOf('\\')) + 1)
            .replace("%22", "\"");
  }

  private <T> void add(Map<String, List<T>> to, String name, T value) {
    if (++fields > MAX_FIELDS) {
      throw tooManyFields();
    }
    to.computeIfAbsent(name, unused -> new ArrayList<>(1)).add(value);
  }

  private static int endOfLine(ByteBuffer bytes, int from) {
    int end = from;
    while (end < bytes.limit() && bytes.get(end) != '\n') {
      end++;
    }
    return end;
  }

  private static boolean startsAt(ByteBuffer bytes, int at, String text) {
    if (at < 0 || at + text.length() > bytes.limit()) {
      return false;
    }
    for (int i = 0; i < text.length(); i++) {
      if (bytes.get(at + i) != (byte) text.charAt(i)) {
        return false;
      }
    }
    return true;
  }

  private static byte[] bytesOf(ByteBuffer view) {
    byte[] bytes = new byte[view.remaining()];
    view.get(0, bytes);
    return bytes;
  }

  private static RejectedException tooManyFields() {
    return invalid("it has over " + MAX_FIELDS + " fields");
  }

  private static RejectedException invalid(String cause) {
    return new RejectedException("invalid", "the form cannot be read: " + cause);
  }
}
