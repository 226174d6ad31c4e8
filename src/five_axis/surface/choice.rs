//! The job's fields that say which surface to cut, and from where.

use serde::de::value::MapAccessDeserializer;
use serde::de::{MapAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize};
use utoipa::ToSchema;

use crate::error::{Error, Result};
use crate::range::{self, Range};

const CREASE_ANGLE: Range = Range::new(0.0, 180.0, " degrees");

/// The part of a mesh to cut. The rest becomes an obstacle.
#[derive(Clone, Debug, PartialEq, Serialize, ToSchema)]
#[serde(untagged)]
pub enum Region {
    /// The name of an OBJ group or object, or of a solid in a text STL.
    Group(String),
    /// Everything that can be reached from a point without crossing a crease.
    Seed(#[schema(inline)] Seed),
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Seed {
    /// A point on or near the face, in the job's coordinates.
    pub seed: [f64; 3],
    /// The region ends where neighbouring triangles differ by more degrees than this. The default is 30.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub crease_angle: Option<f64>,
}

impl Region {
    /// Checks what can be checked without the mesh.
    pub fn check(&self) -> Result<()> {
        match self {
            Self::Group(name) if name.trim().is_empty() => Err(Error::field("region", "is empty; name a group")),
            Self::Group(_) => Ok(()),
            Self::Seed(Seed { seed, crease_angle }) => {
                range::OFFSET.check_each("region.seed", seed)?;
                CREASE_ANGLE.check_some("region.crease_angle", *crease_angle).map(drop)
            }
        }
    }
}

// A derived untagged enum would hide which field is wrong.
impl<'de> Deserialize<'de> for Region {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct Either;
        impl<'de> Visitor<'de> for Either {
            type Value = Region;

            fn expecting(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
                f.write_str("a group's name, or an object such as {\"seed\": [0, 0, 10], \"crease_angle\": 30}")
            }

            fn visit_str<E>(self, name: &str) -> Result<Region, E> {
                Ok(Region::Group(name.to_owned()))
            }

            fn visit_map<A: MapAccess<'de>>(self, map: A) -> Result<Region, A::Error> {
                Seed::deserialize(MapAccessDeserializer::new(map)).map(Region::Seed)
            }
        }
        deserializer.deserialize_any(Either)
    }
}

/// The side of the surface that the tool is on.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Side {
    /// The side that faces +Z on the whole.
    #[default]
    Up,
    /// The side from which the file's triangles wind anticlockwise.
    Front,
    /// The other side.
    Back,
}

/// What the mesh stands for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum SurfaceModel {
    /// The triangles themselves.
    #[default]
    Faceted,
    /// A curved surface through their corners.
    Smooth,
}
