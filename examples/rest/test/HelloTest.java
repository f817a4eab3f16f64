import static org.assertj.core.api.Assertions.assertThat;

import dev.caryatid.sdk.rest.RestRequest;
import dev.caryatid.sdk.rest.RestResponse;
import dev.caryatid.testkit.TestProcess;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

class HelloTest {
  @RegisterExtension
  final TestProcess process = TestProcess.of("[module.hello]", Hello.class).serialize();

  @Test
  void answersWithoutAWebServer() {
    RestRequest request = RestRequest.of("GET", "/hello/Ada");
    assertThat(process.bus().request(request.topic("rest"), request, RestResponse.class).body())
        .isEqualTo("Hello, Ada!");
  }
}
