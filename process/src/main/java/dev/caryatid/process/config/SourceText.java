package dev.caryatid.process.config;

import static java.nio.charset.StandardCharsets.UTF_16BE;
import static java.nio.charset.StandardCharsets.UTF_16LE;
import static java.nio.charset.StandardCharsets.UTF_8;

import dev.caryatid.sdk.ConfigException;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.nio.CharBuffer;
import java.nio.charset.Charset;
import java.nio.file.AccessDeniedException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;

/** Turns a file, however an editor saved it, into text with plain line feeds. */
final class SourceText {
  static final int MAX_BYTES = 1 << 20;

  private SourceText() {}

  static String read(Path file, Place top) {
    if (Files.isDirectory(file)) {
      throw Findings.failure(top, "is a folder, not a config file");
    }
    try (InputStream in = Files.newInputStream(file)) {
      byte[] bytes = in.readNBytes(MAX_BYTES + 1);
      checkSize(bytes.length, top);
      return decode(bytes, top);
    } catch (NoSuchFileException e) {
      throw Findings.failure(top, "no such file");
    } catch (AccessDeniedException e) {
      throw Findings.failure(top, "cannot be read: permission denied");
    } catch (IOException e) {
      throw Findings.failure(top, "cannot be read: " + e.getMessage());
    }
  }

  /** Drops byte-order marks and unifies line ends. */
  static String clean(String text, Place top) {
    checkSize(text.length(), top);
    int start = 0;
    while (text.startsWith("\uFEFF", start)) {
      start++;
    }
    String clean = text.substring(start).replace("\r\n", "\n").replace('\r', '\n');
    for (int i = 0; i < clean.length(); i++) {
      char c = clean.charAt(i);
      if (c < ' ' && c != '\n' && c != '\t') {
        throw failureAfter(
            clean.substring(0, i), top, "has the control character U+%04X".formatted((int) c));
      }
    }
    return clean;
  }

  private static ConfigException failureAfter(String before, Place top, String cause) {
    int line = 1 + (int) before.chars().filter(c -> c == '\n').count();
    int column = before.length() - before.lastIndexOf('\n');
    return Findings.failure(top.onLine(line), "column " + column + " " + cause);
  }

  private static void checkSize(int size, Place top) {
    if (size > MAX_BYTES) {
      throw Findings.failure(top, "is larger than 1 MiB, the limit for a config file");
    }
  }

  private static String decode(byte[] bytes, Place top) {
    Charset charset = charsetOf(bytes);
    ByteBuffer in = ByteBuffer.wrap(bytes);
    CharBuffer out = CharBuffer.allocate(bytes.length);
    boolean failed = charset.newDecoder().decode(in, out, true).isError();
    String text = clean(out.flip().toString(), top);
    if (failed) {
      throw failureAfter(
          text, top, "has bytes that are not valid " + charset + "; save the file as UTF-8");
    }
    return text;
  }

  /** Without a mark, the zero bytes of a first ASCII character tell the width and the order. */
  private static Charset charsetOf(byte[] bytes) {
    int four = bytes.length < 4 ? -1 : ByteBuffer.wrap(bytes).getInt();
    if (four == 0x0000FEFF || (four & 0xFFFFFF00) == 0) {
      return Charset.forName("UTF-32BE");
    }
    if (four == 0xFFFE0000 || (four & 0x00FFFFFF) == 0) {
      return Charset.forName("UTF-32LE");
    }
    int two = bytes.length < 2 ? 0xFFFF : ByteBuffer.wrap(bytes).getChar();
    if (two == 0xFEFF || (two & 0xFF00) == 0) {
      return UTF_16BE;
    }
    return two == 0xFFFE || (two & 0x00FF) == 0 ? UTF_16LE : UTF_8;
  }
}
