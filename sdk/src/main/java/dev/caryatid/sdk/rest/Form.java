package dev.caryatid.sdk.rest;

import java.nio.ByteBuffer;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/** The fields and files of an HTML form, from {@link RestRequest#form}. */
public final class Form {
  /** An uploaded file. Its name and type are the client's text, so check them before any use. */
  public static final class Upload {
    private final String fileName;
    private final String contentType;
    private final ByteBuffer content;

    Upload(String fileName, String contentType, ByteBuffer content) {
      this.fileName = fileName;
      this.contentType = contentType;
      this.content = content;
    }

    /** Returns the name that the client gave the file, without any folders. */
    public String fileName() {
      return fileName;
    }

    /** Returns the type that the client declared, or {@code application/octet-stream}. */
    public String contentType() {
      return contentType;
    }

    /** Returns a copy of the content. */
    public byte[] bytes() {
      byte[] bytes = new byte[content.remaining()];
      content.get(0, bytes);
      return bytes;
    }
  }

  private final Map<String, List<String>> values;
  private final Map<String, List<Upload>> files;

  Form(Map<String, List<String>> values, Map<String, List<Upload>> files) {
    this.values = values;
    this.files = files;
  }

  /** Returns a field's last value. */
  public Optional<String> value(String name) {
    return values(name).reversed().stream().findFirst();
  }

  /**
   * Returns a field's last value as a type, as {@link RestRequest#queryParameter} does.
   *
   * @throws dev.caryatid.sdk.RejectedException with the code {@code invalid} if it does not fit
   */
  public <T> Optional<T> value(String name, Class<T> type) {
    return value(name)
        .filter(text -> type == String.class || !text.isEmpty())
        .map(text -> Json.parameter(text, type, "field " + name));
  }

  /** Returns every value of a field, in order. */
  public List<String> values(String name) {
    return List.copyOf(values.getOrDefault(name, List.of()));
  }

  /** Returns the files that were sent under a field's name, in order. */
  public List<Upload> files(String name) {
    return List.copyOf(files.getOrDefault(name, List.of()));
  }
}
