# After `mvn package`, build with the folder of an unpacked Caryatid archive:
#   docker build --build-context caryatid=/path/to/caryatid-${project.version} -t PROJECT_NAME .
FROM eclipse-temurin:25-jre
COPY --from=caryatid bin /opt/caryatid/bin
COPY --from=caryatid lib /opt/caryatid/lib
ENV CARYATID_CACHE=/opt/caryatid/cache
RUN /opt/caryatid/bin/caryatid rehearse

COPY app.toml /app/app.toml
COPY target/modules /app/modules
ENV CARYATID_MODULE__REST_SERVER__ADDRESS=0.0.0.0
ENV CARYATID_LOG_FORMAT=json
EXPOSE 4340
USER 10001
ENTRYPOINT ["/opt/caryatid/bin/caryatid", "run", "/app/app.toml"]
