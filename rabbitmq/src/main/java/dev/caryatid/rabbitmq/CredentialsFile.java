package dev.caryatid.rabbitmq;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.nio.charset.CharacterCodingException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;

/** Reads a login from a file: {@code user:password}, or the two on a line each. */
final class CredentialsFile {
  /** Leaves room for a token as the password. */
  private static final int MAX_BYTES = 16 * 1024;

  private CredentialsFile() {}

  /** Returns the node with the file's login. No error shows any of the file's text. */
  static BrokerUrl apply(Path file, BrokerUrl node) {
    List<String> lines =
        read(file).replaceFirst("^\uFEFF", "").lines().filter(line -> !line.isBlank()).toList();
    List<String> parts = lines.size() == 1 ? List.of(lines.getFirst().split(":", 2)) : lines;
    if (parts.size() != 2 || parts.getFirst().isBlank()) {
      throw failure(file, "it must hold user:password, or the two on a line each");
    }
    return node.withLogin(parts.getFirst().strip(), parts.getLast());
  }

  private static String read(Path file) {
    try (InputStream in = Files.newInputStream(file)) {
      byte[] bytes = in.readNBytes(MAX_BYTES + 1);
      if (bytes.length > MAX_BYTES) {
        throw failure(file, "it is larger than " + MAX_BYTES + " bytes");
      }
      String text = UTF_8.newDecoder().decode(ByteBuffer.wrap(bytes)).toString();
      if (text.indexOf('\0') >= 0) {
        throw new CharacterCodingException();
      }
      return text;
    } catch (CharacterCodingException notText) {
      throw failure(file, "save it as UTF-8");
    } catch (IOException unreadable) {
      throw failure(file, "it cannot be read (" + unreadable.getClass().getSimpleName() + ")");
    }
  }

  private static Connector.Failure failure(Path file, String cause) {
    return new Connector.Failure("credentials-file " + file + ": " + cause, true);
  }
}
