# Publishes the image, the chart and the package for a tag such as v1.2.3.
# docs/contributing.md lists the variables and secrets that the repository needs.
name: Release

on:
  push:
    tags: ['v[0-9]+.[0-9]+.[0-9]+']

permissions:
  contents: read

env:
  IMAGE_REPOSITORY: ${{ vars.IMAGE_REPOSITORY }}
  CHART_REPOSITORY: ${{ vars.CHART_REPOSITORY }}
  NPM_REGISTRY: ${{ vars.NPM_REGISTRY }}
  REGISTRY_USERNAME: ${{ vars.REGISTRY_USERNAME }}

jobs:
  settings:
    runs-on: ubuntu-latest
    timeout-minutes: 5
    steps:
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      - name: Check the variables and the versions before anything is published
        run: .ci/check-release "$GITHUB_REF_NAME"

  checks:
    needs: settings
    uses: ./.github/workflows/ci.yaml

  image:
    needs: checks
    runs-on: ubuntu-latest
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      - name: Build
        run: docker build --file docker/Dockerfile --tag "$IMAGE_REPOSITORY:${GITHUB_REF_NAME#v}" .
      - name: Push
        env:
          REGISTRY_PASSWORD: ${{ secrets.REGISTRY_PASSWORD }}
        run: |
          docker login "${IMAGE_REPOSITORY%%/*}" --username "$REGISTRY_USERNAME" --password-stdin <<<"$REGISTRY_PASSWORD"
          docker push "$IMAGE_REPOSITORY:${GITHUB_REF_NAME#v}"

  chart:
    # The chart names the image, so it is published only once the image is there.
    needs: image
    runs-on: ubuntu-latest
    timeout-minutes: 10
    steps:
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      - uses: azure/setup-helm@v4
      - name: Package, with the published image as the default
        run: |
          yq --inplace '.image.repository = strenv(IMAGE_REPOSITORY)' deploy/helm/tideline/values.yaml
          helm package deploy/helm/tideline
      - name: Push
        env:
          REGISTRY_PASSWORD: ${{ secrets.REGISTRY_PASSWORD }}
        run: |
          helm registry login "${CHART_REPOSITORY%%/*}" --username "$REGISTRY_USERNAME" --password-stdin <<<"$REGISTRY_PASSWORD"
          helm push "tideline-${GITHUB_REF_NAME#v}.tgz" "oci://$CHART_REPOSITORY"

  package:
    # A version of a package cannot be published twice, so it goes last.
    needs: chart
    runs-on: ubuntu-latest
    timeout-minutes: 15
    steps:
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      - uses: actions/setup-node@v5
        with:
          node-version: '20'
      - name: Build and pack
        run: npm ci --include=dev && npm pack
      # The target registry is set only now, since it need not serve the dependencies.
      - uses: actions/setup-node@v5
        with:
          registry-url: ${{ env.NPM_REGISTRY }}
      - name: Publish
        env:
          NODE_AUTH_TOKEN: ${{ secrets.NPM_TOKEN }}
        run: npm publish "./tideline-${GITHUB_REF_NAME#v}.tgz"
