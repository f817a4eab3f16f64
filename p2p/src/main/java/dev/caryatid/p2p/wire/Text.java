package dev.caryatid.p2p.wire;

/** Makes text from users and peers fit for one line of a log or an error. */
public final class Text {
  private static final int MAX_QUOTED = 200;

  private Text() {}

  /** Returns text in quotes, short, and with a replacement for each control character. */
  public static String quote(String text) {
    String head = text.length() > MAX_QUOTED ? text.substring(0, MAX_QUOTED) + "..." : text;
    return '"' + head.replaceAll("[\\p{C}\\p{Zl}\\p{Zp}]", "\ufffd") + '"';
  }
}
