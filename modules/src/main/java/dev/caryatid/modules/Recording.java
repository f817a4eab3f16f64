package dev.caryatid.modules;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import dev.caryatid.process.codec.Codec;
import dev.caryatid.process.spi.Dialect;
import dev.caryatid.sdk.MessageFormatException;
import java.io.IOException;
import java.nio.charset.CharacterCodingException;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.List;
import java.util.UUID;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import tools.jackson.databind.JsonNode;

/**
 * A folder of messages as Caryatid writes them: {@code 0.json}, {@code 1.json} and so on, each one
 * JSON value. That is format 1; a later format will say so in a file named {@code version}.
 */
final class Recording {
  private static final int MAX_FILE_BYTES = 64 << 20;
  private static final Codec CODEC = new Codec(Dialect.V0_1, MAX_FILE_BYTES);
  private static final Pattern MESSAGE = Pattern.compile("(0|[1-9][0-9]{0,17})\\.json");
  private static final Pattern DRAFT = Pattern.compile("\\.draft-([0-9]{1,18})-.*");

  private final Path folder;

  Recording(Path folder) throws IOException {
    this.folder = folder;
    Path version = folder.resolve("version");
    if (Files.exists(version) && !Files.readString(version).strip().equals("1")) {
      throw new IOException(
          "the recording in " + folder + " has a format that this release cannot read");
    }
  }

  /** Returns the messages' numbers, in order. */
  long[] numbers() throws IOException {
    return find(MESSAGE).stream()
        .mapToLong(name -> Long.parseLong(name.group(1)))
        .sorted()
        .toArray();
  }

  private List<Matcher> find(Pattern names) throws IOException {
    try (Stream<Path> files = Files.list(folder)) {
      return files
          .map(file -> names.matcher(String.valueOf(file.getFileName())))
          .filter(Matcher::matches)
          .toList();
    }
  }

  JsonNode read(long number) throws IOException {
    Path file = fileOf(number);
    if (Files.size(file) > MAX_FILE_BYTES) {
      throw new IOException(file + " is over the limit of 64 MiB");
    }
    try {
      return requireNonNull(
          CODEC.fromJson(Files.readString(file).replaceFirst("^\uFEFF", ""), JsonNode.class));
    } catch (CharacterCodingException e) {
      throw new IOException(file + " is not UTF-8", e);
    } catch (MessageFormatException e) {
      throw new IOException(file + ": " + e.getMessage(), e);
    }
  }

  /**
   * Writes a message under the first free number from {@code least} on, and returns that. It gets
   * its name only once it is whole.
   */
  long write(long least, JsonNode message) throws IOException {
    byte[] json = CODEC.toJson(message).getBytes(UTF_8);
    if (json.length > MAX_FILE_BYTES) {
      throw new IOException("as JSON the message is over the limit of 64 MiB");
    }
    Path draft =
        folder.resolve(".draft-" + ProcessHandle.current().pid() + "-" + UUID.randomUUID());
    try {
      Files.write(draft, json, StandardOpenOption.CREATE_NEW);
      long number = least;
      while (!claim(draft, fileOf(number))) {
        number++;
      }
      return number;
    } finally {
      Files.deleteIfExists(draft);
    }
  }

  /** Unlike a rename, a link cannot replace a file that another recorder has just made. */
  private static boolean claim(Path draft, Path name) throws IOException {
    try {
      Files.createLink(name, draft);
    } catch (FileAlreadyExistsException taken) {
      return false;
    } catch (UnsupportedOperationException | IOException noLinksHere) {
      Files.move(draft, name);
    }
    return true;
  }

  /** Removes what killed recorders were still writing. */
  void removeDrafts() throws IOException {
    for (Matcher draft : find(DRAFT)) {
      if (ProcessHandle.of(Long.parseLong(draft.group(1))).isEmpty()) {
        Files.deleteIfExists(folder.resolve(draft.group()));
      }
    }
  }

  private Path fileOf(long number) {
    return folder.resolve(number + ".json");
  }
}
