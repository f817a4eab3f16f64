package dev.caryatid.sdk.rest;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.caryatid.sdk.RejectedException;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class FormTest {
  private static final String MULTIPART = "multipart/form-data; charset=UTF-8; boundary=\"a b\"";

  private static Form form(String type, String bytes) {
    return RestRequest.of(
            "POST", "/", Map.of("Content-Type", type).entrySet(), bytes.getBytes(ISO_8859_1))
        .form();
  }

  @Test
  void aUrlEncodedFormIsDecodedInItsCharset() {
    Form form = form("application/x-www-form-urlencoded", "a=1&a=caf%C3%A9+x&&b");

    assertThat(form.values("a")).containsExactly("1", "caf\u00e9 x");
    assertThat(form.value("b")).contains("");
    assertThat(form("application/x-www-form-urlencoded; charset=latin1", "a=%E9").value("a"))
        .contains("\u00e9");
  }

  @ParameterizedTest
  @ValueSource(strings = {"\r\n", "\n"})
  void aMultipartFormHasFieldsAndFiles(String end) {
    String content = "\u0089PNG\r\n--a bc\r\n\0";
    Form form =
        form(
            MULTIPART,
            String.join(
                end,
                "a preamble",
                "--a b",
                "content-disposition: form-data; name=note",
                "",
                "caf\u00c3\u00a9",
                "--a b ",
                "Content-Disposition: form-data; name=\"f\"; filename=\"C:\\my;\\a %22b%22.png\"",
                "Content-Type: image/png",
                "",
                content,
                "--a b",
                "Content-Disposition: form-data; name=\"f\"; filename=x; filename*=utf-8''%C3%A9.txt",
                "",
                "",
                "--a b",
                "Content-Disposition: form-data; name=\"unused\"; filename=\"\"",
                "",
                "",
                "--a b--"));

    assertThat(form.value("note")).contains("caf\u00e9");
    assertThat(form.files("f"))
        .extracting(Form.Upload::fileName)
        .containsExactly("a \"b\".png", "\u00e9.txt");
    assertThat(form.files("f").getFirst().bytes()).isEqualTo(content.getBytes(ISO_8859_1));
    assertThat(form.files("unused")).isEmpty();
  }

  @Test
  void whateverIsCutShortOrMalformedIsRejected() {
    String whole = "--a b\r\nContent-Disposition: form-data; name=a\r\n\r\n1\r\n--a b--";
    for (int length = 0; length < whole.length(); length++) {
      String part = whole.substring(0, length);
      assertThatThrownBy(() -> form(MULTIPART, part)).isInstanceOf(RejectedException.class);
    }
    for (String pairs : List.of("a=%", "a=%ff", "a&".repeat(1001))) {
      assertThatThrownBy(() -> form("application/x-www-form-urlencoded", pairs))
          .isInstanceOf(RejectedException.class);
    }
    assertThatThrownBy(() -> form("application/json", "{}")).hasMessageContaining("Content-Type");
  }
}
