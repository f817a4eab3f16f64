package dev.caryatid.sdk.text;

import java.lang.reflect.Type;

/** How the REST messages reach a JSON library, which the SDK itself does not have. */
public interface JsonBinding {
  /** Returns a value as JSON in UTF-8. */
  byte[] write(Object value);

  /**
   * Reads a client's JSON.
   *
   * @param subject what to call the text in a rejection that no field can be blamed for
   * @throws dev.caryatid.sdk.RejectedException if the text does not fit the type
   */
  Object read(String json, Type type, String subject);

  /** Reads a parameter, which is bare text whatever its type, and rejects as {@link #read} does. */
  Object readParameter(String text, Class<?> type, String subject);
}
