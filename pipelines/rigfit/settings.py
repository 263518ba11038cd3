"""A workspace's `settings.toml`: how `rigfit serve` runs."""

import tomllib
import zoneinfo

from pydantic import BaseModel, ConfigDict, Field, ValidationError, field_validator

from rigfit.problems import RigfitError
from rigfit.studies.loading import describe_errors
from rigfit.workspace import Workspace


class _Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, strict=True)


class Schedule(_Section):
    cron: str = "0 3 * * *"
    timezone: str = "UTC"
    keep_run_records_days: float = Field(default=30, ge=0)

    @field_validator("timezone")
    @classmethod
    def _is_known(cls, name: str) -> str:
        if name != "UTC" and name not in zoneinfo.available_timezones():
            raise ValueError(f"'{name}' is no time zone. Write one such as Europe/Berlin")
        return name


class Watch(_Section):
    settle_seconds: float = Field(default=4, ge=0)


class Cluster(_Section):
    scheduler: str | None = None


class Settings(_Section):
    schedule: Schedule = Schedule()
    watch: Watch = Watch()
    cluster: Cluster = Cluster()


def load_settings(workspace: Workspace) -> Settings:
    path = workspace.root / "settings.toml"
    if not path.exists():
        return Settings()
    try:
        return Settings.model_validate(tomllib.loads(path.read_text(encoding="utf-8-sig")))
    except ValidationError as error:
        raise RigfitError(
            "\n".join(f"{path}: {fault.describe()}" for fault in describe_errors(error))
        ) from error
    except (OSError, ValueError) as error:
        raise RigfitError(f"{path} cannot be read: {error}") from error
