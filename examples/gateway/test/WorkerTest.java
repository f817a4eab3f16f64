import static org.assertj.core.api.Assertions.assertThat;

import dev.caryatid.sdk.rest.RestRequest;
import dev.caryatid.sdk.rest.RestResponse;
import dev.caryatid.testkit.TestProcess;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

class WorkerTest {
  @RegisterExtension
  final TestProcess process =
      TestProcess.of("[module.worker]\nname = 'w'", Worker.class).serialize();

  private RestResponse get(String path) {
    RestRequest request = RestRequest.of("GET", path);
    return process.bus().request(request.topic("rest"), request, RestResponse.class);
  }

  @Test
  void findsTheNextPrimeOfANumberAlone() {
    assertThat(get("/prime-after/100").body()).isEqualTo("101 from w\n");
    assertThat(get("/prime-after/ten").code()).isEqualTo(400);
  }
}
